package derive

import (
	"go/ast"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/withheld"
)

// A suspect is a finding of the analyzer, reported or withheld. It has where the functions of its positions begin, its own first.
type suspect []token.Pos

// suspectsIn runs the analyzer's rules on one package, with no facts about its imports.
func suspectsIn(pkg packages.Package) (suspects []suspect, err error) {
	all := analyzer.Analyzers()
	rules := all[slices.IndexFunc(all, func(a *analysis.Analyzer) bool { return a.Name == withheld.Name })].Requires
	pkg.Imports = nil
	graph, err := checker.Analyze(rules, []*packages.Package{&pkg}, nil)
	if err != nil {
		return nil, err
	}
	for _, action := range graph.Roots {
		if action.Err != nil {
			return nil, action.Err
		}
		diagnostics := action.Diagnostics
		for _, f := range action.Result.(*diagnose.Outcome).Withheld {
			diagnostics = append(diagnostics, f.Diagnostic)
		}
		for _, d := range diagnostics {
			s := suspect{functionAt(pkg.Syntax, d.Pos)}
			for _, related := range d.Related {
				s = append(s, functionAt(pkg.Syntax, related.Pos))
			}
			suspects = append(suspects, s)
		}
	}
	return suspects, nil
}

// functionAt returns the position of the name of the function that has another, or none.
func functionAt(files []*ast.File, pos token.Pos) token.Pos {
	for _, file := range files {
		for _, decl := range file.Decls {
			if f, ok := decl.(*ast.FuncDecl); ok && f.Pos() <= pos && pos < f.End() {
				return f.Name.Pos()
			}
		}
	}
	return token.NoPos
}

// Suspected reports whether the analyzer has a finding in what one call runs, whose other
// side is in what another runs. If that is nil, it is about a finding that has no other side.
func (p *Package) Suspected(call, other *Method) bool {
	return slices.ContainsFunc(p.suspects, func(s suspect) bool {
		if !slices.Contains(call.Functions, s[0]) {
			return false
		} else if other == nil {
			return !slices.ContainsFunc(s, func(f token.Pos) bool { return f != s[0] })
		}
		return slices.ContainsFunc(s[min(1, len(s)-1):], func(f token.Pos) bool { return slices.Contains(other.Functions, f) })
	})
}
