package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
)

// By default suspicions get at least minConfirm. Predictions get more, since a clean run has none.
const minConfirm, minReproduce = 2 * time.Second, 20 * time.Second

// confirm tries to make the predictions of the first run happen, and then its suspicions, and counts what is left of them.
func (j *Job) confirm(ctx context.Context, first *run, found *findings, res *result.Result) error {
	began := time.Now()
	forSuspicions, forPredictions, forbidden := j.confirmTimes(first)
	again := &rerunner{Job: j, ran: res.Tests, usual: first.took, costs: first.costs()}
	predictions := slices.DeleteFunc(slices.Clone(found.leads), func(l *lead) bool { return l.Rank != confirm.Predicted })
	fates, err := again.pursue(ctx, forPredictions, found, predictions)
	if err != nil {
		return err
	}
	if j.Confirm != nil {
		forSuspicions -= time.Since(began)
	}

	if forSuspicions > 0 || j.Out != "" || j.Suspicions || j.Verbose { // or else nobody will see the counts
		if err := found.addSuspicions(first); err != nil {
			return err
		}
	}
	left, err := again.pursueSuspicions(ctx, forSuspicions, found)
	if err != nil {
		return err
	}

	for _, key := range found.judgePredictions(fates, forbidden) {
		res.Refuted++
		j.list("refuted prediction", key)
	}
	for _, key := range slices.Sorted(maps.Keys(left)) {
		if left[key] == confirm.Untried {
			res.Untried++
			j.list("untried suspicion", key)
		} else {
			res.Unconfirmed++
			j.list("unconfirmed suspicion", key)
		}
	}
	j.Say(j.Stderr, "confirm", time.Since(began), fmt.Sprintf("%d re-runs, %d predictions refuted, %d suspicions untried, %d unconfirmed", again.count, res.Refuted, res.Untried, res.Unconfirmed))
	return nil
}

func (j *Job) list(what, key string) {
	if j.Suspicions {
		_, _ = fmt.Fprintf(j.Stderr, "racecheck: %s: %s\n", what, key)
	}
}

// confirmTimes returns the time for each kind of lead, or why there is none.
func (j *Job) confirmTimes(first *run) (suspicions, predictions time.Duration, forbidden string) {
	switch {
	case first.exit.Interrupted:
		return 0, 0, "the run was interrupted"
	case first.halted && first.haltsAtRace:
		return 0, 0, "halt_on_error allows no re-run"
	case j.Confirm != nil && *j.Confirm == 0:
		return 0, 0, "-confirm=0 allows no re-run"
	case j.Confirm != nil:
		return *j.Confirm, *j.Confirm, ""
	case !j.Binary.Test:
		return 0, 0, "a program is only run again with -confirm"
	}
	return max(first.took, minConfirm), max(4*first.took, minReproduce), ""
}

// judgePredictions says of each prediction that has not happened why not. It takes out those
// that the re-runs have refuted, and returns their keys.
func (f *findings) judgePredictions(fates map[string]confirm.Fate, forbidden string) (refuted []string) {
	f.predicted.keys = slices.DeleteFunc(f.predicted.keys, func(key string) bool {
		why := "the time for re-runs ran out; raise -confirm or -timeout"
		switch {
		case f.has(key):
			return false
		case fates[key] == confirm.Withstood:
			refuted = append(refuted, key)
			return true
		case forbidden != "":
			why = forbidden
		case fates[key] == confirm.Unreached:
			why = "no re-run came to these lines by the same calls"
		}
		relabel(f.predicted.byKey[key], func(l *result.Label) { l.Reproduced, l.NotReproduced = new(false), why })
		return false
	})
	return refuted
}
