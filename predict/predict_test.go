package predict_test

import (
	"context"
	"maps"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

// predictAll fails the test if anything is left undecided.
func predictAll(t testing.TB, trace *predict.Trace, positions []int32, opts predict.Options) predict.Prediction {
	t.Helper()
	p, err := trace.Predict(t.Context(), positions, opts)
	if err != nil || p.Undecided > 0 || p.Truncated {
		t.Fatalf("%+v, error %v", p, err)
	}
	return p
}

func pairsOf(p predict.Prediction) [][2]int {
	var pairs [][2]int
	for _, race := range p.Races {
		pairs = append(pairs, [2]int{race.First, race.Second})
	}
	return pairs
}

func TestPredictFindsExactlyTheRaces(t *testing.T) {
	for seed := range uint64(1500) {
		events, trace := randomTrace(t, seed)
		races, before := exhaustive.Races(events), exhaustive.HappensBefore(events)
		want := slices.DeleteFunc(exhaustive.Pairs(events), func(pair [2]int) bool {
			_, racy := races[pair]
			return !racy
		})
		p := predictAll(t, trace, nil, predict.Options{})
		if got := pairsOf(p); !slices.Equal(got, want) {
			t.Fatalf("seed %d: races %v, want %v\n%v", seed, got, want, events)
		}
		for _, race := range p.Races {
			if race.Observed == before(race.First, race.Second) {
				t.Fatalf("seed %d: %+v has the wrong Observed\n%v", seed, race, events)
			}
		}
	}
}

// longTrace returns a trace that is too long for the exhaustive search, with a
// few positions, and with more locksets than the scan keeps apart.
func longTrace(seed uint64) (events []predict.Event, positions []int32) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for range 120 {
		thread, locks := rng.Int32N(4), []int32{rng.Int32N(12), 12 + rng.Int32N(2)}[rng.IntN(20)/19:]
		for _, lock := range locks {
			events = append(events, predict.Event{Op: predict.Acquire, Thread: thread, Operand: lock})
		}
		events = append(events, predict.Event{Op: predict.Op(rng.IntN(2)), Thread: thread})
		for _, lock := range locks {
			events = append(events, predict.Event{Op: predict.Release, Thread: thread, Operand: lock})
		}
	}
	for range events {
		positions = append(positions, rng.Int32N(2)+rng.Int32N(30)*(rng.Int32N(4)/3))
	}
	return events, positions
}

func TestPredictGivesEachPairOfPositionsOnce(t *testing.T) {
	for seed := range uint64(12) {
		events, positions := longTrace(seed)
		trace := newTrace(t, events)
		group := func(pair [2]int) [2]int32 {
			return [2]int32{min(positions[pair[0]], positions[pair[1]]), max(positions[pair[0]], positions[pair[1]])}
		}
		want, got := map[[2]int32]int{}, map[[2]int32]int{}
		for _, pair := range exhaustive.Pairs(events) {
			d, err := trace.Decide(t.Context(), pair[0], pair[1], predict.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if d.Verdict == predict.Race {
				want[group(pair)] = 1
			}
		}
		for _, pair := range pairsOf(predictAll(t, trace, positions, predict.Options{})) {
			got[group(pair)]++
		}
		if !maps.Equal(got, want) {
			t.Fatalf("seed %d: races by positions %v, want %v", seed, got, want)
		}
	}
}

func TestPredictDoesNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range uint64(10) {
		events, positions := longTrace(seed)
		trace := newTrace(t, events)
		runtime.GOMAXPROCS(1)
		want := predictAll(t, trace, positions, predict.Options{})
		runtime.GOMAXPROCS(8)
		if got := predictAll(t, trace, positions, predict.Options{}); !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: 8 cores give %v, and 1 gives %v", seed, got, want)
		}
	}
}

func ended(t *testing.T) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	return ctx
}

func TestPredictWithNoTimeStillFindsEasyRaces(t *testing.T) {
	p, err := newTrace(t, hopeless().Events).Predict(ended(t), nil, predict.Options{})
	if err != nil || len(p.Races) == 0 || p.Undecided == 0 {
		t.Errorf("%d races, %d undecided, error %v; want some of each", len(p.Races), p.Undecided, err)
	}
}

func TestPredictWithNoTimeStopsListingPairs(t *testing.T) {
	events := make([]predict.Event, 100_000) // five billion races
	for i := range events {
		events[i] = predict.Event{Op: predict.Write, Thread: int32(i)}
	}
	p, err := newTrace(t, events).Predict(ended(t), nil, predict.Options{})
	if err != nil || !p.Truncated || p.Undecided == 0 {
		t.Errorf("truncated %v, %d undecided, error %v", p.Truncated, p.Undecided, err)
	}
}

func TestPredictRefusesBadPositions(t *testing.T) {
	trace := newTrace(t, parse(t, "0 w x; 1 w x"))
	for _, positions := range [][]int32{{0}, {0, -1}} {
		if _, err := trace.Predict(t.Context(), positions, predict.Options{}); err == nil {
			t.Errorf("positions %v were accepted", positions)
		}
	}
}
