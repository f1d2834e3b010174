package instrument

import (
	"cmp"
	"fmt"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A unit is one run of the compiler.
type unit struct {
	path     string // of the package
	standard bool
	flags    []string
	files    []*file
}

// A file is one source file of a unit.
type file struct {
	name   string // as the compiler is to report it
	text   string
	edited bool
}

func readUnit(args []string) (*unit, error) {
	// The files come last. The value of -p may end in .go too, but flags follow it.
	first := len(args)
	for first > 0 && strings.HasSuffix(args[first-1], ".go") {
		first--
	}
	flags := args[:first:first]
	u := &unit{path: flagValue(flags, "-p"), standard: slices.Contains(flags, "-std"), flags: flags}
	for _, name := range args[first:] {
		text, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		u.files = append(u.files, &file{name: name, text: string(text)})
	}
	return u, nil
}

// name returns the name in the package clause.
func (u *unit) name() string {
	syntax, _ := parser.ParseFile(token.NewFileSet(), "", u.files[0].text, parser.PackageClauseOnly)
	return syntax.Name.Name // empty after an error, which the compiler will report
}

// add adds a file, which stacks will show beside the package's own.
func (u *unit) add(name, text string) {
	name = filepath.Join(filepath.Dir(u.files[0].name), "racecheck_"+name)
	u.files = append(u.files, &file{name: name, text: text, edited: true})
}

func (u *unit) edited() bool {
	return slices.ContainsFunc(u.files, func(f *file) bool { return f.edited })
}

// mentions reports whether one of the edited files has some text.
func (u *unit) mentions(text string) bool {
	return slices.ContainsFunc(u.files, func(f *file) bool { return f.edited && strings.Contains(f.text, text) })
}

// startsThreads reports whether the package takes the place of runtime/cgo, as
// one must that calls C without cgo. It runs before there is a goroutine to record.
func (u *unit) startsThreads() bool {
	return !u.standard && slices.ContainsFunc(u.files, func(f *file) bool {
		return strings.Contains(f.text, "_cgo_init") && regexp.MustCompile(`(?m)^//go:linkname \w+ _cgo_init\b`).MatchString(f.text)
	})
}

// write stores the edited files beside the compiler's output and returns its arguments.
func (u *unit) write() ([]string, error) {
	args := slices.Clone(u.flags)
	for i, f := range u.files {
		name := f.name
		if f.edited {
			original, err := filepath.Abs(f.name)
			if err != nil {
				return nil, err
			}
			name = filepath.Join(filepath.Dir(flagValue(u.flags, "-o")), fmt.Sprintf("racecheck%d_%s", i, filepath.Base(f.name)))
			text := "//line " + original + ":1:1\n" + strings.TrimPrefix(f.text, "\ufeff")
			if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
				return nil, err
			}
		}
		args = append(args, name)
	}
	return args, nil
}

// An edit puts text in place of the bytes from start up to end.
type edit struct {
	start, end int
	text       string
}

// apply makes edits that do not overlap.
func (f *file) apply(edits []edit) {
	if len(edits) == 0 {
		return
	}
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	var text strings.Builder
	done := 0
	for _, e := range edits {
		text.WriteString(f.text[done:e.start])
		text.WriteString(e.text)
		done = e.end
	}
	f.text, f.edited = text.String()+f.text[done:], true
}
