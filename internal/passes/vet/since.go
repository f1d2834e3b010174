package vet

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/source"
)

// Since returns the findings of the rules that a change has brought. The patterns and Dir must be absolute folders,
// and the base must be exported. Like [Run], it may return both findings and a *BuildError.
func Since(ctx context.Context, c *change.Change, opts Options) ([]Finding, error) {
	opts.RulesOnly = true
	findings, err := run(ctx, opts)
	if len(findings) == 0 {
		return nil, err
	}
	old, broken := atBase(ctx, c, opts, findings)
	findings = withoutOld(findings, old, source.OnDisk(nil))
	if broken != nil { // so a finding may be old though the base lacks it
		findings = slices.DeleteFunc(findings, func(f Finding) bool { return !c.Touches(f.Posn.File, f.Posn.Line) })
	}
	return findings, join(ctx.Err(), err)
}

// atBase returns the base's findings in the packages that have some now, and in those that code may have moved from.
func atBase(ctx context.Context, c *change.Change, opts Options, now []Finding) ([]Finding, error) {
	var dirs []string
	for _, f := range now {
		dirs = append(dirs, c.InBase(filepath.Dir(f.Posn.File)))
	}
	for file := range c.Files {
		_, gone := os.Stat(file)
		if filepath.Ext(file) == ".go" && (gone != nil || slices.Contains(opts.Patterns, filepath.Dir(file))) {
			dirs = append(dirs, c.InBase(filepath.Dir(file)))
		}
	}
	opts.Dir, opts.Env = c.InBase(opts.Dir), slices.Concat(opts.Env, c.BaseEnv())
	opts.Patterns = slices.Compact(slices.Sorted(slices.Values(dirs)))
	pkgs, err := newJob(ctx, opts).packages()
	// A folder may be new, or of another module.
	opts.Patterns = importPaths(slices.DeleteFunc(pkgs, func(p listedPackage) bool { return len(p.sources()) == 0 }))
	if len(opts.Patterns) == 0 {
		return nil, err
	}
	return run(ctx, opts)
}

// A likeness is what may stay of a finding when its code moves or is edited.
type likeness struct{ category, message, function, code string }

// numbers matches what moves in a message with no change to the finding: positions and counts.
var numbers = regexp.MustCompile(`\S+\.go:\d+|\b\d+\b`)

func likenessOf(f Finding, files *source.Files) likeness {
	file, line := files.Open(f.Posn.File), f.Posn.Line
	code := strings.Join(strings.Fields(file.Excerpt(line).Line(line)), " ")
	if _, body, opens := strings.Cut(code, " { "); opens && strings.HasPrefix(code, "func ") {
		code = strings.TrimSuffix(body, " }") // a function of one line has its name there
	}
	return likeness{f.Pass + " " + f.Category, numbers.ReplaceAllString(f.Message, "N"), file.Function(line), code}
}

// withoutOld lets each old finding stand for one present one. The pairs that have most in common are made first.
func withoutOld(findings, old []Finding, files *source.Files) []Finding {
	for _, blur := range []func(*likeness){
		func(*likeness) {},
		func(l *likeness) { l.code = "" },                // its line was edited
		func(l *likeness) { l.message = "" },             // its evidence has changed
		func(l *likeness) { l.function = "" },            // its function was renamed, or its line has left it
		func(l *likeness) { l.message, l.code = "", "" }, // its variable was renamed
	} {
		key := func(f Finding) likeness {
			l := likenessOf(f, files)
			blur(&l)
			return l
		}
		findings = slices.DeleteFunc(findings, func(f Finding) bool {
			want := key(f)
			i := slices.IndexFunc(old, func(o Finding) bool { return key(o) == want })
			if i >= 0 {
				old = slices.Delete(old, i, i+1)
			}
			return i >= 0
		})
	}
	return findings
}
