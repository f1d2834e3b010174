package check

import (
	"context"

	"github.com/racecheck/racecheck/internal/coverage"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/source"
)

// This file says which lines a hunt tallies.

// tally returns that of a recipe's package, or of the change.
func (o Options) tally(ctx context.Context, recipe gobuild.Recipe) (*coverage.Tally, error) {
	if o.Change == nil {
		return coverage.Load(ctx, recipe, gobuild.Targets(recipe), func(string, int) bool { return true })
	}
	return coverage.Load(ctx, recipe, o.Change.Folders(), o.Change.Touches)
}

// Untested returns the result of a change that no test is built from, with its lines as never run.
func (o Options) Untested(ctx context.Context, dir string, args gotest.Args) (finding.Result, error) {
	recipe := gobuild.Recipe{Dir: dir, Flags: gobuild.BuildFlags(args)}
	tally, err := o.tally(ctx, recipe)
	r := o.noTests()
	r.Root, r.Coverage = source.FindRoot(dir), tally.Lines()
	r.QuoteCoverage(source.OnDisk(recipe.Overlay()))
	return r, err
}
