// Package derive writes new tests from those that a package has.
//
// A test knows how to build an object and what to pass it. So a derived test is a [Prefix] of
// one, up to some statement, followed by two calls at once on objects that it has by then.
// The [Contract] says which calls a user of the package may make at once.
//
// To try many pairs in one binary, a prefix is first written as a probe, which takes its calls
// from the environment. A pair that goes wrong is then written as a plain test of its own.
package derive

import (
	"context"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/source"
)

// A Package is one with its tests, type-checked.
type Package struct {
	*Contract
	Dir string

	// suites has the package with its own test files, and the external tests if there are any.
	suites []*packages.Package
	files  *source.Files
	// donors has the calls from which those of each suite can take arguments.
	donors    map[*packages.Package][]call
	helpers   map[types.Object]*test // every function of the test files
	suspects  []suspect
	furnished int // prefixes
}

// Load reads the package of a recipe. What it imports comes from the instrumented build, which has compiled that already.
func Load(ctx context.Context, recipe gobuild.Recipe) (*Package, error) {
	config, err := recipe.LoadConfig(ctx, mode)
	if err != nil {
		return nil, err
	}
	config.Tests = true
	return read(config, source.OnDisk(recipe.Overlay()), gobuild.Targets(recipe)...)
}

const mode = packages.LoadSyntax | packages.NeedForTest | packages.NeedModule

func read(config *packages.Config, files *source.Files, targets ...string) (*Package, error) {
	p := &Package{files: files, donors: map[*packages.Package][]call{}, helpers: map[types.Object]*test{}}
	loaded, err := packages.Load(config, targets...)
	if err != nil {
		return nil, err
	}
	var own *packages.Package
	for _, variant := range loaded {
		if isMain := strings.HasSuffix(variant.ID, ".test"); isMain {
			continue
		} else if len(variant.Errors) > 0 {
			return nil, variant.Errors[0]
		}
		if variant.ForTest != "" {
			p.suites = append(p.suites, variant)
		}
		if variant.PkgPath == variant.ForTest || own == nil && variant.ForTest == "" {
			own = variant
		}
	}
	if own == nil || len(p.suites) == 0 {
		return nil, fmt.Errorf("go list finds no tests in %s", targets)
	}
	p.Dir, p.Contract = p.suites[0].Dir, newContract(own)
	p.suspects, err = suspectsIn(*own)
	return p, err
}

// source returns the text of a node of a test file.
func (p *Package) source(from, to token.Pos) string {
	file := p.fset.File(from)
	return string(p.files.Open(file.Name()).Text()[file.Offset(from):file.Offset(to)])
}

// isDeclared reports whether the package or its tests declare a name.
func (p *Package) isDeclared(name string) bool {
	return slices.ContainsFunc(p.suites, func(s *packages.Package) bool { return s.Types.Scope().Lookup(name) != nil })
}
