// Package analyzer finds lock mistakes in source, and shows the races of the latest
// test run, as passes for any go/analysis driver.
//
// The passes are:
//
//	guarded       an access without the mutex that guards the variable elsewhere, a write
//	              under a read lock, a guarded map or slice that outlives the lock
//	captured      a variable that goroutines share without a lock or a wait
//	mixedatomic   a variable that is accessed both atomically and plainly
//	locking       a lock that is taken twice, in opposite orders, or left locked by a return
//	stranded      a goroutine that is left waiting on a channel when its starter returns
//	withheld      what the passes above hold back for lack of evidence, if a test run gives
//	              it or the flag unproven is set
//	recorded      the races that the latest run of each test found
//	ignorereason  a //racecheck:ignore comment that gives no reason
//
// What recorded and withheld report can change while the source does not. A driver that caches
// results must add [Stamp] to its keys.
package analyzer

import (
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/captured"
	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
	"github.com/racecheck/racecheck/internal/passes/guarded"
	"github.com/racecheck/racecheck/internal/passes/locking"
	"github.com/racecheck/racecheck/internal/passes/mixed"
	"github.com/racecheck/racecheck/internal/passes/recorded"
	"github.com/racecheck/racecheck/internal/passes/stranded"
	"github.com/racecheck/racecheck/internal/passes/withheld"
)

// Analyzers returns the passes. They share their groundwork, so give a driver the
// result of one call.
func Analyzers() []*analysis.Analyzer {
	model := flow.New()
	guards := guarded.New(model)
	rules := []*analysis.Analyzer{guards, captured.New(model, guards), mixed.New(model), locking.New(model), stranded.New(model)}
	return slices.Concat(rules, []*analysis.Analyzer{withheld.New(rules...), recorded.New(), diagnose.Directives()})
}

// Stamp returns a word that changes whenever the recorded races do.
func Stamp() string { return recorded.Stamp() }
