package gobuild

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"go/build"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/lockedfile"

	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/store"
)

// A Recipe is the way to build one binary.
type Recipe struct {
	Dir        string // where the go command runs
	Target     string // the package, as the go command names it
	Test       bool   // a test binary, as opposed to a program
	Flags, Env []string
}

// BuildFlags returns the flags that affect what is built, without what racecheck adds.
func BuildFlags(args gotest.Args) (flags gotest.Args) {
	for arg := range args.All() {
		switch {
		case arg.Name == "tags":
			if tags := Tags(arg.Value); len(tags) > 0 {
				flags = append(flags, "-tags="+strings.Join(tags, ","))
			}
		case arg.Name == "toolexec" && strings.HasSuffix(arg.Value, " toolexec"), arg.Name == "race" && arg.Value == "false":
		case isCoverProfile(arg):
			flags = append(flags, "-cover")
		case arg.Builds():
			flags = append(flags, "-"+arg.Name+"="+arg.Value)
		}
	}
	return flags
}

// A BuildError is a failed build, with what the go command printed.
type BuildError struct{ Output []byte }

func (e *BuildError) Error() string { return string(bytes.TrimSpace(e.Output)) }

// Build follows a recipe, and leaves an instrumented executable in dir. The go
// command works there too, since it does not clean up when ctx stops it.
func Build(ctx context.Context, recipe Recipe, dir, name string, notes io.Writer) (*Binary, error) {
	mode := gotest.Args(recipe.Flags).Value("buildmode", nil)
	if advice := libraryAdvice(mode, runtime.GOOS); advice != "" {
		return nil, fmt.Errorf("-buildmode=%s makes no program to run or replay; use racecheck build, then %s", mode, advice)
	}
	return buildWith(ctx, recipe, nil, filepath.Join(dir, name), notes)
}

// buildWith is Build, with more arguments between the recipe's flags and its target.
func buildWith(ctx context.Context, recipe Recipe, more gotest.Args, output string, notes io.Writer) (*Binary, error) {
	if runtime.GOOS == "windows" && filepath.Ext(output) != ".exe" {
		output += ".exe"
	}
	dir := filepath.Dir(output)
	// Given several packages, go test writes only to a folder.
	tests := filepath.Join(dir, "tests") + string(filepath.Separator)
	verb, args := "build", gotest.Args{"-o", output}
	if recipe.Test {
		verb, args = "test", gotest.Args{"-o", tests, "-c", "-vet=off"}
	}
	g := Go{Dir: recipe.Dir, Env: slices.Concat(recipe.Env, []string{"GOTMPDIR=" + dir, "TMPDIR=" + dir}), Notes: notes}
	cmd, err := g.Command(verb, slices.Concat(args, gotest.Args{"-json=false"}, recipe.Flags, more, Targets(recipe)))
	if err != nil {
		return nil, err
	}
	defer takeTurn(recipe)()
	defer announceIfSlow()()
	var printed bytes.Buffer
	cmd.Stdout, cmd.Stderr = &printed, &printed
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })() // it may have ended
	failed := cmd.Wait()
	if ctx.Err() != nil {
		return nil, fmt.Errorf("the build was stopped: %w", context.Cause(ctx))
	}
	if built, _ := os.ReadDir(tests); len(built) == 1 { // whatever became of other packages
		failed = os.Rename(tests+built[0].Name(), output)
	}
	if _, missing := os.Stat(output); failed != nil || missing != nil { // as for a package with no tests
		return nil, &BuildError{printed.Bytes()}
	}
	binary, err := Inspect(output)
	if err != nil && !recipe.Test {
		return nil, fmt.Errorf("%s is not a main package; to check its tests, use racecheck test", recipe.Target)
	}
	return binary, err
}

// Targets returns the package or the files that a recipe builds.
func Targets(recipe Recipe) []string {
	if filepath.IsAbs(recipe.Target) && filepath.Ext(recipe.Target) != ".go" {
		return []string{recipe.Target}
	}
	return gotest.Split(recipe.Target)
}

// takeTurn makes the builds that go test -exec starts together wait for the
// first, so that they find the standard library in the cache and do not each
// compile it. It is an optimization, so it gives way to any error.
func takeTurn(recipe Recipe) (done func()) {
	cache, err := store.Open("builds", 0, 0)
	if err != nil || cache.MakeFolder(cache.Dir()) != nil {
		return func() {}
	}
	sum := sha256.Sum256(fmt.Append(nil, recipe.Flags, recipe.Env))
	path := filepath.Join(cache.Dir(), fmt.Sprintf("%x", sum[:8]))
	// The lock file names the go command whose first build has ended.
	file, err := lockedfile.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return func() {}
	}
	parent := fmt.Append(nil, os.Getppid())
	if last, _ := io.ReadAll(file); bytes.Equal(last, parent) {
		_ = file.Close()
		return func() {}
	}
	return func() {
		_ = file.Truncate(0)
		_, _ = file.WriteAt(parent, 0)
		_ = file.Close()
	}
}

// Locate returns a recipe as it applies here, and the folder in which its binary
// runs. The working directory wins if it has the package, so that a result from
// another checkout is tried on the user's own.
func Locate(recipe Recipe) (here Recipe, runDir string, err error) {
	// The result may come from another platform.
	recipe.Env = slices.DeleteFunc(slices.Clone(recipe.Env), func(v string) bool {
		return strings.HasPrefix(v, "GOOS=") || strings.HasPrefix(v, "GOARCH=")
	})
	wd, err := os.Getwd()
	if err != nil {
		return recipe, "", err
	}
	dirs := []string{wd, recipe.Dir}
	if build.IsLocalImport(recipe.Target) || strings.HasSuffix(recipe.Target, ".go") {
		dirs = []string{recipe.Dir, wd} // a relative name means something only there
	}
	for _, dir := range dirs {
		g := Go{Dir: dir, Env: recipe.Env}
		// With -e, a package that does not compile is found too, and its errors come from the build.
		runDir, err = g.Output(slices.Concat([]string{"list", "-e", "-find", "-f={{.Dir}}"}, recipe.Flags, Targets(recipe))...)
		if err == nil && runDir == "" {
			err = errors.New("no such package here")
		}
		if recipe.Dir = dir; err == nil && recipe.Test {
			return recipe, runDir, nil
		} else if err == nil {
			return recipe, dir, nil
		}
	}
	return recipe, "", fmt.Errorf("cannot find %s (%w); run replay in its module", recipe.Target, err)
}
