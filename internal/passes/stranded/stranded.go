// Package stranded reports a goroutine that is left waiting on a channel for ever, because
// the function that made the channel and started the goroutine has returned:
//
//   - without receiving what the goroutine sends (send.go);
//   - without closing the channel that the goroutine ranges over (drain.go).
//
// All the uses of the channel have to be in sight (channel.go).
package stranded

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// New returns the pass, given that of package flow. Its result is a *diagnose.Outcome.
func New(model *analysis.Analyzer) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "stranded",
		Doc:        "report goroutines that are left waiting on a channel after their starter has returned",
		Requires:   []*analysis.Analyzer{model},
		ResultType: reflect.TypeFor[*diagnose.Outcome](),
		Run: func(pass *analysis.Pass) (any, error) {
			c := checker{pass, diagnose.For(pass)}
			for _, fn := range pass.ResultOf[model].(*flow.Package).Funcs {
				if fn.Test { // a test that gives up has failed anyway
					continue
				}
				for _, ch := range channelsOf(fn) {
					c.checkSends(ch)
					c.checkDrains(ch)
				}
			}
			return &c.reporter.Outcome, nil
		},
	}
}

type checker struct {
	pass     *analysis.Pass
	reporter *diagnose.Reporter
}

// report reports that a goroutine is left at an operation.
func (c *checker) report(ch *channel, at operation, d analysis.Diagnostic, why doubt.Doubt) {
	d.Category = "stranded"
	diagnose.Relate(&d, at.start.Pos(), "the goroutine starts")
	if c.pass.Pkg.Name() == "main" {
		why = doubt.ProgramEnds
	}
	c.reporter.Report(diagnose.Finding{
		Diagnostic: d, Subject: c.name(ch), Cause: ch.made.Pos(), Claim: diagnose.Claim{Doubt: why},
	})
}

// name returns the variable that a channel is first given to.
func (c *checker) name(ch *channel) string {
	makes := func(value ast.Expr) bool {
		call, ok := value.(*ast.CallExpr)
		return ok && call.Lparen == ch.made.Pos()
	}
	for _, node := range diagnose.Enclosing(c.pass, ch.made.Pos()) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			if i := slices.IndexFunc(node.Rhs, makes); i >= 0 {
				return types.ExprString(node.Lhs[i])
			}
		case *ast.ValueSpec:
			if i := slices.IndexFunc(node.Values, makes); i >= 0 {
				return node.Names[i].Name
			}
		}
	}
	return "the channel"
}
