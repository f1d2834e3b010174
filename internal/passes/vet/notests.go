package vet

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/internal/passes/recorded"
	"github.com/racecheck/racecheck/internal/source"
)

// vetWithoutTests is vet for Tests=false. go vet has no flag to leave test files out, so
// an overlay deletes them. The go command allows none in the module cache, where tests
// often import what the main module does not require; such packages are checked here.
func (j job) vetWithoutTests(pkgs []listedPackage) ([]byte, error) {
	env, err := j.goCommand("env", "GOMODCACHE")
	if err != nil {
		return nil, err
	}
	cache := strings.TrimSpace(string(env)) + string(filepath.Separator)
	var rest, cached []listedPackage
	hidden := maps.Clone(j.overlay)
	for _, p := range pkgs {
		switch tests := p.tests(); {
		case len(tests) > 0 && len(tests) == len(p.sources()):
			continue
		case len(tests) > 0 && strings.HasPrefix(p.Dir, cache):
			cached = append(cached, p)
		default:
			for _, test := range tests {
				hidden[test] = ""
			}
		}
		rest = append(rest, p)
	}
	stuck, err := j.withUnloadableTests(cached)
	if err != nil {
		return nil, err
	}
	rest = slices.DeleteFunc(rest, func(p listedPackage) bool { return slices.Contains(stuck, p.ImportPath) })
	here, hereErr := j.checkHere(stuck)

	overlay, err := writeTemporary(hidden)
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(overlay) }()
	j.build = append(slices.Clip(j.build), "-overlay="+overlay)
	var out []byte
	if len(rest) == len(pkgs) {
		out, err = j.vet(j.Patterns)
	} else {
		out, err = inBatches(rest, j.vet)
	}
	return append(out, here...), join(err, hereErr)
}

// sources returns the paths of a package's Go files. Some may be there twice.
func (p listedPackage) sources() []string {
	return p.paths(p.GoFiles, p.CgoFiles, p.TestGoFiles, p.XTestGoFiles, p.InvalidGoFiles)
}

func (p listedPackage) tests() []string {
	return slices.DeleteFunc(p.sources(), func(path string) bool { return !source.IsTest(path) })
}

// withUnloadableTests returns the paths of the packages whose tests cannot be loaded.
func (j job) withUnloadableTests(pkgs []listedPackage) ([]string, error) {
	if len(pkgs) == 0 {
		return nil, nil
	}
	variants, err := j.list(j.Patterns, "-test", "-json=ImportPath,ForTest,"+incompleteFields)
	return slices.DeleteFunc(importPaths(pkgs), func(path string) bool {
		return !slices.ContainsFunc(variants, func(v listedPackage) bool { return v.ForTest == path && v.Incomplete })
	}), err
}

// checkHere gives what go vet -json would for the packages without their tests. It
// works in this process, and caches nothing.
func (j job) checkHere(paths []string) ([]byte, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	roots, _, err := configured(j.Flags)
	if err != nil {
		return nil, err
	}
	roots = slices.DeleteFunc(roots, func(a *analysis.Analyzer) bool { return a.Name == recorded.Name })
	pkgs, err := packages.Load(&packages.Config{
		Mode: packages.LoadAllSyntax | packages.NeedModule, BuildFlags: j.build, Dir: j.Dir, Env: append(os.Environ(), j.Env...),
	}, paths...)
	if err != nil {
		return nil, err
	}
	var broken error
	for p := range packages.Postorder(pkgs) {
		for _, e := range p.Errors {
			broken = join(broken, &BuildError{fmt.Sprintln(e)})
		}
	}
	graph, err := checker.Analyze(roots, slices.DeleteFunc(pkgs, func(p *packages.Package) bool { return p.IllTyped }), nil)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = graph.PrintJSON(&out)
	return out.Bytes(), join(broken, err)
}
