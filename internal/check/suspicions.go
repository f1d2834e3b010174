package check

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/steer/tried"
)

// This file shares out the time for suspicions, within a run and from one run to the next.

// A tier is the suspicions of some ranks, and how hard they are tried.
type tier struct {
	from, to int // ranks
	effort   confirm.Effort
	// It ends once all tiers so far have taken until, but may take least in any case, and never takes over most.
	until, least, most time.Duration
}

// tiersOf returns the tiers in their order, after a first run of some length and with a limit for them all.
//
// Each suspicion in the user's own code gets an attempt. The rest must add little to a long run, and is left to
// later ones. A library gets less still: its own protocols raise most suspicions, and next to none is a race.
func tiersOf(usual, limit time.Duration) []tier {
	const modest = 5 * time.Second
	until, effort := min(limit, modest+usual/8), confirm.Thorough
	if limit > minConfirm {
		effort = confirm.Sparing
	}
	return []tier{
		{confirm.Predicted, confirm.Own, confirm.Once, limit, 0, limit},
		{confirm.Predicted, confirm.Own, effort, until, 0, limit},
		{ownMemory, ownCalls, effort, until, min(limit-until, minConfirm), max(usual/16, minConfirm)},
		{otherModules, standardLibrary, effort, until, 0, min(usual/16, modest/5+usual/64)},
	}
}

// timeAfter returns the tier's time, when those before it have taken some.
func (t tier) timeAfter(spent time.Duration) time.Duration {
	return min(max(t.until-spent, t.least), t.most)
}

// pursueSuspicions tries the leads that are no predictions. With -confirm it tries all. By
// default it goes by tiers, and leaves out the attempts that an earlier run has made in vain.
func (r *rerunner) pursueSuspicions(ctx context.Context, limit time.Duration, found *findings) (map[string]confirm.Fate, error) {
	leads := slices.DeleteFunc(slices.Clone(found.leads), func(l *lead) bool { return found.predicted.byKey[l.Key] != nil })
	cache, err := os.UserCacheDir()
	if r.Confirm != nil || limit == 0 || len(leads) == 0 || err != nil {
		return r.pursue(ctx, limit, found, leads)
	}
	began, known := time.Now(), len(found.happened.keys)
	memory := tried.Open(filepath.Join(cache, "racecheck", "tried"), r.Dir, began)
	fingerprints, fates := fingerprintsOf(leads, memory), map[string]confirm.Fate{}
	leads = slices.DeleteFunc(leads, func(l *lead) bool {
		if l.Resume(memory.Attempts(fingerprints[l.Key])); memory.Has(fingerprints[l.Key]) {
			fates[l.Key] = confirm.Withstood
		}
		return fates[l.Key] == confirm.Withstood
	})
	for _, t := range tiersOf(r.usual, limit) {
		some := slices.DeleteFunc(slices.Clone(leads), func(l *lead) bool { return l.Rank < t.from || l.Rank > t.to })
		for _, l := range some {
			l.Effort = t.effort
		}
		spent := time.Since(began)
		more, err := r.pursue(ctx, min(t.timeAfter(spent), limit-spent), found, some)
		if err != nil {
			return nil, err
		}
		for key, fate := range more {
			fates[key] = max(fates[key], fate)
		}
	}
	maps.DeleteFunc(fates, func(key string, _ confirm.Fate) bool { return found.has(key) })
	// Any of the holds may have had a part in a new finding, which the next run must make again.
	if len(found.happened.keys) == known {
		remember(memory, fingerprints, leads, fates)
	}
	return fates, nil
}

// remember stores how far some leads have been tried.
func remember(memory *tried.Memory, fingerprints map[string]string, leads []*lead, fates map[string]confirm.Fate) {
	for _, l := range leads {
		switch fates[l.Key] {
		case confirm.Withstood:
			memory.Add(fingerprints[l.Key])
		case confirm.Doubted:
			memory.AddAttempts(fingerprints[l.Key], l.InVain())
		}
	}
	_ = memory.Save() // without it, the next run only tries the same again
}

// fingerprintsOf returns those of some leads, by their keys.
func fingerprintsOf(leads []*lead, memory *tried.Memory) map[string]string {
	files := map[string][]string{}
	for _, l := range leads {
		contexts := []uint32{l.pair.First.Context, l.pair.Second.Context}
		for _, op := range l.hazard.Ops {
			contexts = append(contexts, op.Context)
		}
		own := files[l.Key]
		for _, context := range contexts {
			for _, frame := range l.explainer.Stack(context) {
				if !l.explainer.Standard(frame) && !slices.Contains(own, frame.File) {
					own = append(own, frame.File)
				}
			}
		}
		files[l.Key] = own
	}
	fingerprints := map[string]string{}
	for key, own := range files {
		fingerprints[key] = memory.Fingerprint(key, own)
	}
	return fingerprints
}
