package confirm

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
)

// A Goal is a known finding that is to happen again.
type Goal struct {
	Want *finding.Finding
	// Is reports whether a finding is that one.
	Is func(*finding.Finding) bool
	// Limit is the time for trying the candidates of a run that does not have it. With 0 they are not tried.
	Limit time.Duration
}

// Provoke returns the finding of a goal if it happened in a run, or else
// once that run's candidates are tried. It also returns the trial that had it.
func Provoke(ctx context.Context, s *search.Searcher, o *search.Outcome, goal Goal) (*finding.Finding, search.Trial, error) {
	found, err := o.Happened()
	if err != nil {
		return nil, o.Trial, err
	}
	failure, err := o.Failure(found)
	if failure != nil {
		found.Add(failure.Key(), failure)
	}
	if got := goal.among(found); got != nil || goal.Limit == 0 || err != nil {
		return got, o.Trial, err
	}
	candidates, err := goal.candidatesIn(ctx, o)
	// Another bug can end a run, so each is tried alone.
	for began := time.Now(); len(candidates) > 0 && err == nil && time.Since(began) < goal.Limit; candidates = candidates[1:] {
		options := Options{Limit: goal.Limit - time.Since(began), Schedule: o.Trial.Schedule, Insists: true}
		var one *Strategy
		if one, err = New(s, o.Run, candidates[:1], found, options); err == nil {
			err = one.Run(ctx)
		}
		if got := goal.among(found); got != nil {
			return got, one.Last, err
		}
	}
	return nil, o.Trial, err
}

func (g Goal) among(found *finding.Set) *finding.Finding {
	for _, f := range found.All() {
		if g.Is(f) {
			return f
		}
	}
	return nil
}

// candidatesIn returns those of a run that may bring the goal about, the likeliest first.
// A race may have happened on the way to another, so without a schedule the other pairs count too.
func (g Goal) candidatesIn(ctx context.Context, o *search.Outcome) ([]*explain.Candidate, error) {
	prediction, badPrediction := o.Predict(ctx, new(finding.Set))
	suspicions, badSuspicion := o.Suspicions()
	if err := errors.Join(badPrediction, badSuspicion); err != nil {
		return nil, err
	}
	suspicions = slices.DeleteFunc(suspicions, func(c *explain.Candidate) bool { return prediction.Claims().Has(c.Key) })
	var likely, others []*explain.Candidate
	wanted, widely := map[finding.Key]bool{}, g.Want.Type == finding.Race && len(o.Trial.Schedule) == 0
	for _, c := range slices.Concat(prediction.Candidates, suspicions) {
		if _, known := wanted[c.Key]; !known {
			wanted[c.Key] = c.MayCause(g.Want, true) || c.Hazard == nil && g.Want.Type == finding.Race && g.Is(new(c.Race()))
		}
		if wanted[c.Key] {
			likely = append(likely, c)
		} else if c.Owner <= explain.Shared && (c.Hazard != nil || widely) {
			others = append(others, c)
		}
	}
	return append(likely, others...), nil
}
