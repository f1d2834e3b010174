package predict_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

// deadlocksOf fails the test if anything is left undecided.
func deadlocksOf(t testing.TB, r *recorder, requests []predict.Request, opts predict.Options) predict.Deadlocks {
	t.Helper()
	d, err := newTrace(t, r.events).PredictDeadlocks(t.Context(), requests, r.positions, opts)
	if err != nil || d.Undecided > 0 || d.Truncated {
		t.Fatalf("%d found, %d undecided, truncated %v, error %v", len(d.Found), d.Undecided, d.Truncated, err)
	}
	return d
}

func setsOf(d predict.Deadlocks) [][]int {
	var sets [][]int
	for _, found := range d.Found {
		sets = append(sets, slices.Sorted(slices.Values(found.Events)))
	}
	slices.SortFunc(sets, slices.Compare)
	return sets
}

func TestDeadlocksAgreeWithExhaustiveSearch(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(*pairsFlag / 25) {
		rng := rand.New(rand.NewPCG(seed, 0))
		events, requests := exhaustive.RandomLocking(rng)
		r := &recorder{events: events, positions: make([]int32, len(events))}
		if seed%2 == 0 {
			r.positions = nil
		}
		all := exhaustive.Explore(events)
		want := all.Deadlocks(requests)
		for _, algorithm := range []predict.Algorithm{predict.Auto, predict.General} {
			d := deadlocksOf(t, r, requests, predict.Options{Algorithm: algorithm})
			if got := setsOf(d); !reflect.DeepEqual(got, want) || d.Capped {
				t.Fatalf("seed %d, %s: deadlocks %v, want %v\n%v %v", seed, algorithm, got, want, events, requests)
			}
			for _, found := range d.Found {
				distance, _ := all.Leave(found.Events)
				if !all.IsCycle(found.Events, requests) || algorithm == predict.Auto && (distance == 0) != (found.Algorithm == predict.NoReversal) {
					t.Fatalf("seed %d: %+v at distance %d\n%v %v", seed, found, distance, events, requests)
				}
				if algorithm == predict.Auto {
					seen[string(found.Algorithm)]++
					seen[fmt.Sprint(len(found.Events), " threads")]++
				}
			}
		}
	}
	if t.Log(seen); seen["3 threads"] == 0 || seen[string(predict.OpenLast)] == 0 || seen[string(predict.Bounded)] == 0 {
		t.Error("the random traces are too easy")
	}
}

func TestDeadlocks(t *testing.T) {
	const ab, ba = "0 acq a; 0 acq b; 0 rel b; 0 rel a; ", "1 acq b; 1 acq a; 1 rel a; 1 rel b"
	for name, c := range map[string]struct {
		trace string
		want  [][]int
	}{
		"opposite orders":        {ab + ba, [][]int{{1, 5}}},
		"never released":         {ab + "1 acq b; 1 acq a", [][]int{{1, 5}}},
		"one thread":             {ab + "0 acq b; 0 acq a", nil},
		"a common outer lock":    {"0 acq g; " + ab + "0 rel g; 1 acq g; " + ba, nil},
		"a shared outer lock":    {"0 racq g; " + ab + "0 rrel g; 1 racq g; " + ba, [][]int{{2, 8}}},
		"kept apart by a fork":   {ab + "0 fork 1; " + ba, nil},
		"kept apart by a read":   {ab + "0 w x; 1 r x; " + ba, nil},
		"re-entrant acquire":     {"0 acq b; " + ab + "0 rel b; " + ba, nil},
		"re-entrant release":     {"0 acq a; 0 acq a; 0 rel a; 0 acq b; 0 rel b; 0 rel a; " + ba, [][]int{{3, 7}}},
		"hand over hand":         {"0 acq a; 0 acq c; 0 rel a; 0 acq b; 0 rel b; 0 rel c; " + ba, nil},
		"readers do not wait":    {"0 racq a; 0 acq b; 0 rel b; 0 rrel a; 1 acq b; 1 racq a", nil},
		"a writer waits for one": {"0 racq a; 0 acq b; 0 rel b; 0 rrel a; " + ba, [][]int{{1, 5}}},
		"a ring of three":        {ab + "1 acq b; 1 acq c; 1 rel c; 1 rel b; 2 acq c; 2 acq a", [][]int{{1, 5, 9}}},
	} {
		if got := setsOf(deadlocksOf(t, &recorder{events: parse(t, c.trace)}, nil, predict.Options{})); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestRunThatEndsInADeadlock(t *testing.T) {
	r := &recorder{events: parse(t, "0 acq a; 0 acq b; 0 rel b; 1 acq b; 1 nop 0; 0 nop 0")}
	got := deadlocksOf(t, r, []predict.Request{{Event: 4, Lock: 0}, {Event: 5, Lock: 1}}, predict.Options{}).Found
	want := []predict.Deadlock{{Events: []int{1, 4}, Algorithm: predict.NoReversal}, {Events: []int{4, 5}, Algorithm: predict.NoReversal, Observed: true}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, bad := range []predict.Request{{Event: -1}, {Event: 6}, {Event: 0}, {Event: 4, Lock: -1}, {Event: 4, Lock: 2}} {
		if _, err := newTrace(t, r.events).PredictDeadlocks(t.Context(), []predict.Request{bad}, nil, predict.Options{}); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}

// nest has a thread take some locks and release them, from a position on.
func (r *recorder) nest(position int32, thread int, locks ...int) {
	for i, lock := range locks {
		r.add(position+int32(i), thread, predict.Acquire, lock)
	}
	for _, lock := range locks {
		r.add(0, thread, predict.Release, lock)
	}
}

func TestRepeatsHideNoOtherDeadlock(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	r := &recorder{}
	for range 5000 {
		r.nest(10, 0, 0, 1)
		r.nest(20, 1, 1, 0)
	}
	r.nest(30, 0, 2, 3)
	r.nest(40, 1, 3, 2)
	d := deadlocksOf(t, r, nil, predict.Options{})
	if len(d.Found) != predict.MaxRepeats+1 || !d.Capped || r.positions[d.Found[predict.MaxRepeats].Events[0]] != 31 {
		t.Fatalf("%d found, capped %v; want the repeats and the one at position 31", len(d.Found), d.Capped)
	}
	if runtime.GOMAXPROCS(8); !reflect.DeepEqual(deadlocksOf(t, r, nil, predict.Options{}), d) {
		t.Error("8 cores find others than 1")
	}
}

// bank has threads that lock pairs of accounts in rising order. The first takes
// two the other way round before it forks the rest, which closes countless cycles of locks.
func bank(events int) *recorder {
	const threads, accounts = 16, 30
	r, rng := &recorder{}, rand.New(rand.NewPCG(1, 0))
	r.nest(10, 0, accounts-1, 0)
	for thread := 1; thread < threads; thread++ {
		r.add(0, 0, predict.Fork, thread)
	}
	for len(r.events) < events {
		from := rng.IntN(accounts - 1)
		r.nest(20, rng.IntN(threads), from, from+1+rng.IntN(accounts-1-from))
	}
	return r
}

// With no time, PredictDeadlocks gives up on anything that is not close to linear.
func TestDeadlocksWithNoTime(t *testing.T) {
	philosophers, _ := ring(300, 0)
	for want, r := range []*recorder{bank(20_000), philosophers} {
		d, err := newTrace(t, r.events).PredictDeadlocks(ended(t), nil, r.positions, predict.Options{})
		if err != nil || len(d.Found) != want || d.Undecided > 0 {
			t.Errorf("%d found, %d undecided, error %v; want %d and none", len(d.Found), d.Undecided, err, want)
		}
	}
}

func TestDeadlocksPastALimitAreUndecided(t *testing.T) {
	hard := newTrace(t, parse(t, "0 acq g; 0 acq a; 0 acq b; 0 rel b; 0 rel a; 0 rel g; 1 acq g; 1 rel g; 1 acq b; 1 acq a"))
	for opts, truncated := range map[predict.Options]bool{{Algorithm: predict.Bounded}: false, {Memory: 1}: true} {
		d, err := hard.PredictDeadlocks(t.Context(), nil, nil, opts)
		if err != nil || len(d.Found) != 0 || d.Undecided != 1 || d.Truncated != truncated {
			t.Errorf("%+v: got %+v, error %v", opts, d, err)
		}
	}
}

func BenchmarkDeadlocks(b *testing.B) {
	for _, size := range []int{1e5, 1e6} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			r := bank(size)
			r.nest(30, 1, 30, 31)
			r.nest(40, 2, 31, 30)
			for b.Loop() {
				if d := deadlocksOf(b, r, nil, predict.Options{}); len(d.Found) != 1 {
					b.Fatalf("found %v", d.Found)
				}
			}
		})
	}
}
