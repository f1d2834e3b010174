package predict_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

func TestStats(t *testing.T) {
	events := parse(t, `0 fork 1; 0 fork 9; 0 acq l; 0 acq l; 0 acq m; 0 w x; 0 rel l; 0 rel l; 0 rel m;
		1 racq n; 1 r x; 1 r y`)
	want := predict.Stats{
		Events: 12, Threads: 2, Variables: 2, Locks: 3,
		NestingDepth: 2, LockDependence: 3, LockDependenceExact: true,
	}
	if got := newTrace(t, events).Stats(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTopology(t *testing.T) {
	for _, c := range []struct {
		name, trace string
		cycle       []int32
	}{
		{"readers do not conflict", "0 w x; 1 r x; 2 r x", nil},
		{"sharers do not conflict", "0 acq l; 0 rel l; 1 racq l; 2 racq l", nil},
		{"a forest", "0 w x; 1 w x; 2 w y; 3 w y", nil},
		{"one lock", "0 acq l; 0 rel l; 1 acq l; 1 rel l; 2 acq l", []int32{0, 1, 2}},
		{"forks count", "0 fork 1; 0 fork 2; 1 w x; 2 w x", []int32{0, 1, 2}},
		{"a ring", "0 w a; 1 r a; 1 w b; 2 r b; 2 w c; 3 r c; 3 w d; 0 r d; 4 r d", []int32{0, 1, 2, 3}},
	} {
		got := newTrace(t, parse(t, c.trace)).Stats().Cycle
		if slices.Sort(got); !slices.Equal(got, c.cycle) {
			t.Errorf("%s: the cycle is %v, want %v", c.name, got, c.cycle)
		}
	}
}

func TestLockDependenceAgreesWithItsDefinition(t *testing.T) {
	compared := 0
	for seed := range uint64(6000) {
		events, trace := randomTrace(t, seed)
		held := 0
		for _, e := range events {
			held += map[predict.Op]int{predict.Acquire: 1, predict.AcquireShared: 1, predict.Release: -1, predict.ReleaseShared: -1}[e.Op]
		}
		if held > 0 {
			continue
		}
		compared++
		if got, want := trace.Stats(), exhaustive.LockDependence(events); got.LockDependence != want || !got.LockDependenceExact {
			t.Fatalf("seed %d: %+v, want a factor of %d\n%v", seed, got, want, events)
		}
	}
	if compared < 500 {
		t.Errorf("only %d traces had all their sections closed", compared)
	}
}
