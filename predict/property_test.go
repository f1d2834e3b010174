package predict_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

var pairsFlag = flag.Int("pairs", 30_000, "how many pairs to compare with the exhaustive search")

// randomTrace returns the trace of a seed. Even seeds give tree topologies.
func randomTrace(t *testing.T, seed uint64) ([]predict.Event, *predict.Trace) {
	t.Helper()
	events := exhaustive.Random(rand.New(rand.NewPCG(seed, 0)), seed%2 == 0)
	return events, newTrace(t, events)
}

func newTrace(t testing.TB, events []predict.Event) *predict.Trace {
	t.Helper()
	trace, err := predict.NewTrace(events)
	if err != nil {
		t.Fatalf("%v\n%v", err, events)
	}
	return trace
}

func TestAlgorithmsAgreeWithExhaustiveSearch(t *testing.T) {
	type outcome struct {
		predict.Algorithm
		predict.Verdict
	}
	pairs, byAuto := 0, map[outcome]int{}
	for seed := uint64(0); pairs < *pairsFlag; seed++ {
		events, trace := randomTrace(t, seed)
		races := exhaustive.Races(events)
		for _, pair := range exhaustive.Pairs(events) {
			pairs++
			distance, racy := races[pair]
			for _, opts := range []predict.Options{
				{Algorithm: predict.Auto},
				{Algorithm: predict.General},
				{Algorithm: predict.Tree},
				{Algorithm: predict.Bounded, Distance: max(distance-1, 0)},
				{Algorithm: predict.Bounded, Distance: distance},
				{Algorithm: predict.Bounded, Distance: distance + 3},
			} {
				d, err := trace.Decide(t.Context(), pair[0], pair[1], opts)
				if _, cyclic := errors.AsType[*predict.CycleError](err); cyclic && seed%2 == 1 {
					continue
				}
				if err == nil {
					err = disagreement(events, opts, d, racy, distance)
				}
				if err != nil {
					t.Fatalf("seed %d, pair %v, %+v: %v\n%v", seed, pair, opts, err, events)
				}
				if opts.Algorithm == predict.Auto {
					byAuto[outcome{d.Algorithm, d.Verdict}]++
				}
			}
		}
	}
	t.Logf("%d pairs; auto decided them by %v", pairs, byAuto)
}

// disagreement compares a decision with the truth: whether the pair races, and at what least distance.
func disagreement(events []predict.Event, opts predict.Options, d predict.Decision, racy bool, distance int) error {
	bounded := opts.Algorithm == predict.Bounded
	want := predict.NoRace
	switch {
	case racy && (!bounded || distance <= opts.Distance):
		want = predict.Race
	case racy, bounded && d.Verdict == predict.Undecided:
		want = predict.Undecided
	}
	if d.Verdict != want {
		return fmt.Errorf("%s says %v, want %v", d.Algorithm, d.Verdict, want)
	}
	got := exhaustive.Distance(events, d.Witness)
	if bounded && got > opts.Distance || opts.Algorithm == predict.Auto && distance == 0 && got > 0 {
		return fmt.Errorf("%s makes %d reversals where %d are enough: %v", d.Algorithm, got, distance, d.Witness)
	}
	return nil
}
