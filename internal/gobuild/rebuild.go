package gobuild

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/gotest"
)

// ErrNoTests is returned for a package whose tests are all left out by the tag race.
var ErrNoTests = errors.New("the package has no test files under the build tag race")

// Rebuild leaves in dir the instrumented twin of a plain test binary, which is to run with args.
//
// A recipe builds one package. What go test did on account of its other
// packages, or of the run that it has in mind, is added here.
func (b *Binary) Rebuild(ctx context.Context, recipe Recipe, args gotest.Args, dir string, notes io.Writer) (*Binary, error) {
	g := Go{Dir: recipe.Dir, Env: recipe.Env}
	env, err := g.settings()
	if err != nil {
		return nil, err
	}
	_, typed, known := GoTest()
	asked := slices.Concat(gotest.Split(env.GOFLAGS), typed)
	// With -a, each package would compile the standard library once more.
	more := append(spread(asked, typed.Packages()), "-a=false")
	if jobs, ok := typed.Take("p"); ok {
		more = append(more, "-p="+jobs)
	}
	if pattern, _ := args.Take("test.fuzz"); pattern != "" {
		more = append(more, "-fuzz="+pattern) // for the counters that guide it
	}
	cover, err := readCoverage(filepath.Dir(b.Path))
	if err != nil {
		return nil, err
	}
	more = append(more, cover.flags(known)...)
	if others := slices.DeleteFunc(cover.tested, func(path string) bool { return path == b.Package }); len(others) > 0 {
		loading, err := g.alsoLoad(others, asked.Value("overlay", nil), dir)
		if err != nil {
			return nil, err
		}
		more = append(more, loading...)
	}

	twin, err := buildWith(ctx, recipe, more, filepath.Join(dir, filepath.Base(b.Path)), notes)
	if _, failed := errors.AsType[*BuildError](err); failed && g.leavesOutTests(recipe) {
		return nil, ErrNoTests
	}
	return twin, err
}

// spread returns the flags for the compiler and the assembler in args, such that those
// with no pattern of their own apply to all the packages that go test was given.
func spread(args gotest.Args, patterns []string) (flags gotest.Args) {
	for arg := range args.All() {
		if arg.Name != "gcflags" && arg.Name != "asmflags" {
			continue
		}
		flags = append(flags, "-"+arg.Name+"="+arg.Value)
		if value := strings.TrimSpace(arg.Value); value == "" || value[0] == '-' {
			for _, pattern := range patterns {
				flags = append(flags, "-"+arg.Name+"="+pattern+"="+value)
			}
		}
	}
	return flags
}

// leavesOutTests reports whether a recipe's package has tests, but none in an instrumented build.
func (g Go) leavesOutTests(recipe Recipe) bool {
	const format = "-f={{if and .IgnoredGoFiles (not .InvalidGoFiles) (not .TestGoFiles) (not .XTestGoFiles)}}none{{end}}"
	g.Notes = io.Discard
	cmd, err := g.Command("list", slices.Concat(gotest.Args{"-e", "-find", "-json=false", format}, recipe.Flags, Targets(recipe)))
	if err != nil {
		return false
	}
	out, err := cmd.Output()
	return err == nil && strings.TrimSpace(string(out)) == "none"
}
