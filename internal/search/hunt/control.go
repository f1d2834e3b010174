package hunt

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
)

// This file makes the calls of an attempt in turn. What goes wrong then too is no fault of making them at once.

// An ending is how the run of a probe went.
type ending uint8

const (
	returned ending = iota // all its calls have, and the test has passed
	hung
	failed // the test has, as in a callback
	crashed
	barred // it was ended before an effect
)

func endingOf(o *search.Outcome) ending {
	_, hasOutcome := derive.Outcome(o.Output())
	switch tests := o.Tests(); {
	case o.Plan.Barred:
		return barred
	case o.Ended || o.Halted:
		return hung
	case !hasOutcome && (strings.Contains(o.Output(), "panic: ") || strings.Contains(o.Output(), "fatal error: ")):
		return crashed
	case !hasOutcome || len(tests) == 0 || tests[0].Failed:
		return failed
	}
	return returned
}

// A control is what the calls of an attempt give in turn.
type control struct {
	runs  int
	worst ending
	// outcomes has the distinct ones of each order.
	outcomes [2][]string
	// findings has what happened with each call first.
	findings [2]finding.Set
}

// gives reports whether some order has given an outcome.
func (c *control) gives(outcome string) bool {
	return slices.Contains(c.outcomes[0], outcome) || slices.Contains(c.outcomes[1], outcome)
}

// has reports whether some order has had a finding.
func (c *control) has(key finding.Key) bool { return c.findings[0].Has(key) || c.findings[1].Has(key) }

// isSteady reports whether each order always returns, with the same outcome.
func (c *control) isSteady() bool {
	return c.worst == returned && len(c.outcomes[0]) == 1 && len(c.outcomes[1]) == 1
}

// A controller is the strategy that adds runs to a control.
type controller struct {
	*control
	trials []search.Trial
}

// control runs an attempt's calls in turn, until each order has had so many runs. It reports whether there was time for that.
func (p *prober) control(ctx context.Context, a *attempt, runs int) (bool, error) {
	c := controller{control: &a.inTurn}
	orders := []derive.Order{derive.Forward, derive.Backward, derive.ForwardSettles, derive.BackwardSettles}
	for i := c.runs; i < 2*runs; i++ {
		c.trials = append(c.trials, p.trial(a.probe, a.Env(orders[i%len(orders)]), nil))
	}
	err := p.searcher.Loop(ctx, time.Time{}, &c)
	return c.runs >= 2*runs, err
}

// Next implements search.Strategy.
func (c *controller) Next() (trials []search.Trial, width int) {
	trials, c.trials = c.trials, nil
	return trials, len(trials)
}

// Learn implements search.Strategy.
func (c *controller) Learn(_ context.Context, o *search.Outcome) error {
	first, how := 0, endingOf(o)
	if strings.Contains(o.Trial.Env[0], string(derive.Backward)) {
		first = 1
	}
	c.runs, c.worst = c.runs+1, max(c.worst, how)
	if outcome, _ := derive.Outcome(o.Output()); how == returned && !slices.Contains(c.outcomes[first], outcome) {
		c.outcomes[first] = append(c.outcomes[first], outcome)
	}
	happened, err := o.Happened()
	for key, f := range happened.All() {
		c.findings[first].Add(key, f)
	}
	return err
}
