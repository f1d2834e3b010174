package predict_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

var pairsFlag = flag.Int("pairs", 20_000, "how many pairs to compare with the exhaustive search")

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
	compare(t, *pairsFlag, func(*predict.Trace, [2]int) bool { return true })
}

// Few random pairs get past the linear steps, so those get a test of their own.
func TestAlgorithmsAgreeOnHardPairs(t *testing.T) {
	noTime := ended(t)
	compare(t, *pairsFlag/10, func(trace *predict.Trace, pair [2]int) bool {
		d, err := trace.Decide(noTime, pair[0], pair[1], predict.Options{})
		return err != nil || d.Verdict == predict.Undecided
	})
}

// compare runs every algorithm on count random pairs that satisfy wanted.
func compare(t *testing.T, count int, wanted func(*predict.Trace, [2]int) bool) {
	byAuto := map[string]int{}
	for seed := uint64(0); count > 0; seed++ {
		events, trace := randomTrace(t, seed)
		pairs := slices.DeleteFunc(exhaustive.Pairs(events), func(pair [2]int) bool { return !wanted(trace, pair) })
		if len(pairs) == 0 {
			continue
		}
		count -= len(pairs)
		races := exhaustive.Races(events)
		for _, pair := range pairs {
			distance, racy := races[pair]
			for _, opts := range everyAlgorithm(distance) {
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
					byAuto[fmt.Sprint(d.Algorithm, "/", d.Verdict)]++
				}
			}
		}
	}
	t.Logf("decided under Auto by %v", byAuto)
}

// everyAlgorithm returns the options to try on a goal whose nearest witness is at some distance.
func everyAlgorithm(distance int) []predict.Options {
	return []predict.Options{
		{Algorithm: predict.Auto},
		{Algorithm: predict.General},
		{Algorithm: predict.General, Memory: 1}, // no room for a closure
		{Algorithm: predict.Tree},
		{Algorithm: predict.Bounded, Distance: max(distance-1, 0)},
		{Algorithm: predict.Bounded, Distance: distance},
		{Algorithm: predict.Bounded, Distance: distance + 3},
	}
}

// disagreement compares a decision with the truth: whether there is a witness, and at what least distance.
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
