package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/steer/confirm"
)

// How often, and for how long, Replay starts afresh. The pair itself may depend on the schedule.
const replayRounds, replayTime = 5, 30 * time.Second

// Replay tries to make a reported race happen, and returns it as it happened,
// or nil. The source may have changed since, so each round first runs the
// race's tests to find its accesses, and then steers a run after them. The
// report's run had the tests in ran.
func (j *Job) Replay(want result.Race, ran []string) (race *result.Race, err error) {
	defer func() { err = errors.Join(err, j.executables.Close()) }()
	if j.Binary.Test {
		tests := want.Tests
		if len(tests) == 0 {
			tests = nil
		}
		j.Args = confirm.TestArgs(j.Args, tests, ran)
	}
	for round, began := 0, time.Now(); round < replayRounds && time.Since(began) < replayTime; round++ {
		if race, err := j.replayOnce(want); race != nil || err != nil {
			return race, err
		}
	}
	return nil, nil
}

func (j *Job) replayOnce(want result.Race) (race *result.Race, err error) {
	first := j.newRun()
	defer func() { err = errors.Join(err, first.close()) }()
	began := time.Now()
	exit, err := j.record(context.Background(), first, j.Args, launch.Run{})
	res := j.newResult(first)
	switch {
	case err != nil:
		return nil, err
	case exit.Interrupted:
		return nil, errors.New("interrupted")
	case len(want.Tests) > 0 && len(res.Tests) == 0:
		return nil, fmt.Errorf("%s no longer runs, so the race cannot be tried", want.Tests[0])
	}

	// Races that are only predicted have not happened yet.
	found := newFindings(res.Root, j.Budget)
	found.observedOnly = true
	if err := found.addFirstRun(first); err != nil {
		return nil, err
	}
	if race = match(want, found.races, res); race != nil {
		return race, nil
	}
	if err := found.addLeads(first, sieve.Candidate, sieve.Suspicion); err != nil {
		return nil, err
	}
	wanted := map[explain.Key]bool{}
	leads := slices.DeleteFunc(slices.Clone(found.leads), func(l *lead) bool {
		if _, ok := wanted[l.Key]; !ok {
			wanted[l.Key] = match(want, []*result.Race{new(l.explainer.Race(l.pair, result.Confirmed))}, res) != nil
		}
		l.Rank = confirm.Own
		return !wanted[l.Key]
	})
	limit := max(10*time.Since(began), 5*minConfirm)
	if j.Confirm != nil && *j.Confirm > 0 {
		limit = *j.Confirm
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	if _, _, _, err := j.pursue(ctx, found, leads, res.Tests); err != nil {
		return nil, err
	}
	return match(want, found.races, res), nil
}

// match returns the race that is the wanted one, annotated. An edit to one of
// its lines changes a race's id, so the same variable on the same two lines counts too.
func match(want result.Race, races []*result.Race, res result.Result) *result.Race {
	for _, race := range races {
		res.Races = append(res.Races, *race)
	}
	result.Annotate(&res)
	if i := slices.IndexFunc(res.Races, func(r result.Race) bool { return r.ID == want.ID }); i >= 0 {
		return &res.Races[i]
	}
	for _, race := range res.Races {
		a, b := race.InSourceOrder()
		wantA, wantB := want.InSourceOrder()
		if race.Variable == want.Variable && a.Function() == wantA.Function() && b.Function() == wantB.Function() &&
			a.Line == wantA.Line && b.Line == wantB.Line {
			return &race
		}
	}
	return nil
}
