package predict_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

// randomGoal returns up to five events, of any Op, each of another thread.
func randomGoal(rng *rand.Rand, events []predict.Event) []int {
	var goal []int
	size := 2 + rng.IntN(4)
	for _, e := range rng.Perm(len(events)) {
		if len(goal) < size && !slices.ContainsFunc(goal, func(f int) bool { return events[f].Thread == events[e].Thread }) {
			goal = append(goal, e)
		}
	}
	return goal
}

// Of each trace's random goals it takes a few, and all that get past the linear steps.
func TestDecideNextAgreesWithExhaustiveSearch(t *testing.T) {
	noTime, byAuto := ended(t), map[string]int{}
	for seed := range uint64(*pairsFlag / 50) {
		events, trace := randomTrace(t, seed)
		all, rng := exhaustive.Explore(events), rand.New(rand.NewPCG(seed, 1))
		for try := range 60 {
			goal := randomGoal(rng, events)
			if len(goal) < 2 {
				break
			}
			if d, err := trace.DecideNext(noTime, goal, predict.Options{}); try >= 8 && err == nil && d.Verdict != predict.Undecided {
				continue
			}
			distance, possible := all.Leave(goal)
			for _, opts := range everyAlgorithm(distance) {
				d, err := trace.DecideNext(t.Context(), goal, opts)
				if _, cyclic := errors.AsType[*predict.CycleError](err); cyclic && seed%2 == 1 {
					continue
				}
				if err == nil {
					err = disagreement(events, opts, d, possible, distance)
				}
				if err != nil || d.Verdict == predict.Possible && !all.Include(d.Witness, goal) {
					t.Fatalf("seed %d, goal %v, %+v: witness %v, error %v\n%v", seed, goal, opts, d.Witness, err, events)
				}
				if opts.Algorithm == predict.Auto {
					byAuto[fmt.Sprint(d.Algorithm, "/", d.Verdict)]++
				}
			}
		}
	}
	t.Logf("decided under Auto by %v", byAuto)
}

func TestEventsThatAreNextNeedNotBeAbleToRun(t *testing.T) {
	for name, c := range map[string]struct {
		trace string
		goal  []int
		want  predict.Verdict
	}{
		"opposite orders":            {"0 acq a; 0 acq b; 0 rel b; 0 rel a; 1 acq b; 1 acq a", []int{5, 1}, predict.Possible},
		"a common outer lock":        {"0 acq g; 0 acq a; 0 rel a; 0 rel g; 1 acq g; 1 acq a", []int{1, 5}, predict.Impossible},
		"a writer between two reads": {"0 racq l; 0 racq l; 0 rrel l; 0 rrel l; 1 acq l", []int{1, 4}, predict.Possible},
		"a read before its writer":   {"0 w x; 1 r x", []int{0, 1}, predict.Possible},
		"after such a read":          {"0 w x; 1 r x; 1 nop 0", []int{0, 2}, predict.Impossible},
		"a wait before its target":   {"0 nop 0; 1 wait 0", []int{0, 1}, predict.Possible},
		"a thread before its fork":   {"0 fork 1; 1 nop 0", []int{0, 1}, predict.Impossible},
		"the middle of three":        {"0 nop 0; 1 w x; 2 r x; 2 nop 0", []int{0, 1, 3}, predict.Impossible},
	} {
		if d, err := newTrace(t, parse(t, c.trace)).DecideNext(ended(t), c.goal, predict.Options{}); err != nil || d.Verdict != c.want {
			t.Errorf("%s: got %v, error %v; want %v", name, d.Verdict, err, c.want)
		}
	}
}

func TestDecideNextRefuses(t *testing.T) {
	trace := newTrace(t, parse(t, "0 w x; 1 r x; 0 r x"))
	for _, goal := range [][]int{nil, {0}, {0, 0}, {0, 1, 2}, {0, 3}, {-1, 1}} {
		if _, err := trace.DecideNext(t.Context(), goal, predict.Options{}); err == nil {
			t.Errorf("%v was accepted", goal)
		}
	}
}

// ring has each thread do some work under common locks, and then take its own lock and its neighbour's.
func ring(threads, events int) (r *recorder, goal []int) {
	const guarded = 64
	r, rng := &recorder{}, rand.New(rand.NewPCG(1, 0))
	for len(r.events) < events {
		r.update(rng.IntN(threads), rng.IntN(guarded))
	}
	for thread := range threads {
		own, neighbour := guarded+thread, guarded+(thread+1)%threads
		r.add(4, thread, predict.Acquire, own)
		goal = append(goal, len(r.events))
		r.add(5, thread, predict.Acquire, neighbour)
		r.add(6, thread, predict.Release, neighbour)
		r.add(7, thread, predict.Release, own)
	}
	return r, goal
}

func BenchmarkDecideNext(b *testing.B) {
	r, goal := ring(500, 100_000)
	trace := newTrace(b, r.events)
	for b.Loop() {
		if d, err := trace.DecideNext(b.Context(), goal, predict.Options{}); err != nil || d.Algorithm != predict.NoReversal {
			b.Fatalf("%v by %s, error %v", d.Verdict, d.Algorithm, err)
		}
	}
}
