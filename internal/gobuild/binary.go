package gobuild

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/gotest"
)

// A Binary is an executable that the go command built.
type Binary struct {
	Path         string
	Package      string // empty for a list of files
	Test         bool
	Instrumented bool
	info         *buildinfo.BuildInfo
}

// Inspect reads what an executable says about its build.
func Inspect(path string) (*Binary, error) {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, adviceFor(path))
	}
	b := &Binary{info: info}
	if b.Path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	b.Package, b.Test = strings.CutSuffix(info.Path, ".test")
	if info.Path == "" {
		b.Test = strings.HasSuffix(strings.TrimSuffix(path, ".exe"), ".test")
	}
	b.Instrumented = slices.Contains(strings.Split(b.setting("-tags"), ","), Tag)
	return b, nil
}

func (b *Binary) setting(key string) string {
	for _, s := range b.info.Settings {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}

// Recipe returns the way to build the binary again. If the go command started
// racecheck, that is its own command line. Otherwise it is the build info, and
// guessed says what that lacks.
func (b *Binary) Recipe() (recipe Recipe, guessed string) {
	recipe = Recipe{Target: b.Package, Test: b.Test}
	for _, key := range []string{"CGO_ENABLED", "GOOS", "GOARCH", "GOAMD64", "GOARM64", "GOEXPERIMENT"} {
		if value := b.setting(key); value != "" {
			recipe.Env = append(recipe.Env, key+"="+value)
		}
	}
	if dir, args, ok := GoTest(); ok {
		// A replay may have another GOFLAGS.
		recipe.Dir, recipe.Flags = dir, BuildFlags(slices.Concat(gotest.Split(os.Getenv("GOFLAGS")), args))
		if files := args.Files(); len(files) > 0 && (b.Package == "" || b.Package == "command-line-arguments") {
			recipe.Target = gotest.Quote(files...)
		} else if recipe.Target == "" || strings.HasPrefix(recipe.Target, "_") {
			recipe.Target, _ = os.Getwd() // outside any module
		}
		return recipe, ""
	}

	recipe.Dir, _ = os.Getwd() // if it is unknown, the empty string means the same
	var args gotest.Args
	for _, s := range b.info.Settings {
		if strings.HasPrefix(s.Key, "-") && s.Key != "-compiler" && (s.Key != "-buildmode" || s.Value != "exe") {
			args = append(args, s.Key+"="+s.Value)
		}
	}
	recipe.Flags = BuildFlags(args)
	if recipe.Target == "" {
		recipe.Target = "."
	}
	var lacking []string
	if cover, _ := readCoverage(filepath.Dir(b.Path)); args.IsOn("cover", nil) && cover.mode == "" {
		lacking = append(lacking, "-coverpkg", "-covermode")
	}
	if args.IsOn("trimpath", nil) {
		lacking = append(lacking, "-ldflags")
	}
	return recipe, strings.Join(lacking, " and ")
}

// GoTest returns the folder and the arguments of the go test that started
// racecheck, if one did and the system tells.
func GoTest() (dir string, args gotest.Args, ok bool) {
	dir, words := commandLine(os.Getppid())
	if len(words) < 2 || strings.TrimSuffix(filepath.Base(words[0]), ".exe") != "go" {
		return "", nil, false
	}
	args = words[1:]
	args.Take("C") // it has already changed to that folder
	if len(args) == 0 || args[0] != "test" {
		return "", nil, false
	}
	return dir, args[1:], true
}

// modules returns the paths of the modules that the binary was built from,
// which need not have a dot to tell them from the standard library.
func (b *Binary) modules() []string {
	modules := []string{b.info.Main.Path}
	for _, dep := range b.info.Deps {
		modules = append(modules, dep.Path)
	}
	return slices.DeleteFunc(modules, func(path string) bool { return path == "" })
}
