package predict_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/reduction"
)

// writesOfX returns a trace, with its first and last access of x as the pair.
func writesOfX(t *testing.T, trace string) reduction.Instance {
	in := reduction.Instance{Events: parse(t, trace), First: -1}
	for i, e := range in.Events {
		if e.Op <= predict.Write && e.Operand == 'x'-'a' {
			if in.Second = i; in.First < 0 {
				in.First = i
			}
		}
	}
	return in
}

func TestLockCausalConeCounterexamples(t *testing.T) {
	for name, c := range map[string]struct {
		trace   string
		witness []int
	}{
		"a closed section of the parent forces the child's shut": {
			"1 acq l; 1 w y; 1 rel l; 0 r y; 0 acq l; 0 rel l; 0 w x; 2 w x",
			[]int{0, 1, 3, 2, 4, 5},
		},
		"the child's section has to stay open": {
			"0 acq l; 0 rel l; 1 acq l; 1 w y; 0 r y; 0 w x; 0 w z; 1 r z; 1 rel l; 2 w x",
			[]int{0, 1, 2, 3, 4},
		},
	} {
		t.Run(name, func(t *testing.T) {
			in := writesOfX(t, c.trace)
			if d := wantVerdict(t, in, predict.Options{Algorithm: predict.Tree}, predict.Race); !slices.Equal(d.Witness, c.witness) {
				t.Errorf("the witness is %v, want %v", d.Witness, c.witness)
			}
			for _, algorithm := range []predict.Algorithm{predict.Auto, predict.General, predict.Bounded} {
				wantVerdict(t, in, predict.Options{Algorithm: algorithm}, predict.Race)
			}
		})
	}
}

func TestAutoStopsAtTheCheapestStep(t *testing.T) {
	for _, c := range []struct {
		trace   string
		verdict predict.Verdict
		step    predict.Algorithm
	}{
		{"0 w x; 0 w y; 1 r y; 1 w x", predict.NoRace, predict.Cone},
		{"0 w x; 0 fork 1; 0 fork 1; 1 w x", predict.NoRace, predict.Cone},
		{"1 nop 0; 0 w x; 0 fork 1; 1 w x", predict.NoRace, predict.Cone},
		{"0 acq l; 0 w x; 0 rel l; 1 racq l; 1 r x", predict.NoRace, predict.Cone},
		{"0 racq l; 0 w x; 0 rrel l; 1 racq l; 1 r x", predict.Race, predict.NoReversal},
		{"0 w x; 0 acq l; 0 rel l; 1 acq l; 1 rel l; 1 w x", predict.Race, predict.NoReversal},
		{"0 acq l; 0 w x; 0 rel l; 1 acq l; 1 rel l; 1 w x", predict.Race, predict.OpenLast},
		{"0 acq l; 0 w y; 0 w x; 0 rel l; 1 acq l; 1 w y; 1 rel l; 1 w x", predict.Race, predict.Bounded},
		{"0 acq l; 0 r y; 0 w x; 0 rel l; 1 acq l; 1 w y; 1 rel l; 1 w x", predict.NoRace, predict.Bounded},
	} {
		if d := wantVerdict(t, writesOfX(t, c.trace), predict.Options{}, c.verdict); d.Algorithm != c.step {
			t.Errorf("%s: decided by %s, want %s", c.trace, d.Algorithm, c.step)
		}
	}
}

func TestDecideWithNoTimeRunsTheLinearSteps(t *testing.T) {
	for text, want := range map[string]predict.Verdict{
		"0 acq l; 0 w x; 0 rel l; 1 acq l; 1 rel l; 1 w x":               predict.Race,
		"0 acq l; 0 r y; 0 w x; 0 rel l; 1 acq l; 1 w y; 1 rel l; 1 w x": predict.Undecided,
	} {
		in := writesOfX(t, text)
		if d, err := newTrace(t, in.Events).Decide(ended(t), in.Second, in.First, predict.Options{}); err != nil || d.Verdict != want {
			t.Errorf("%s: got %v, error %v; want %v", text, d.Verdict, err, want)
		}
	}
}

func TestDecideRefuses(t *testing.T) {
	trace := newTrace(t, parse(t, "0 w x; 0 r x; 1 r x; 1 w y; 1 acq x; 2 w x"))
	for pair, want := range map[[2]int]string{
		{0, 6}:  "are not both in the trace",
		{-1, 0}: "are not both in the trace",
		{0, 4}:  "are not both reads or writes",
		{0, 3}:  "access different variables",
		{0, 1}:  "are in the same thread",
		{1, 2}:  "are both reads",
	} {
		_, err := trace.Decide(t.Context(), pair[0], pair[1], predict.Options{})
		if fault, ok := errors.AsType[*predict.PairError](err); !ok || fault.Cause != want {
			t.Errorf("pair %v: got %v, want %s", pair, err, want)
		}
	}
	for _, opts := range []predict.Options{{Algorithm: predict.Tree}, {Algorithm: predict.Cone}, {Distance: -1}, {Memory: -1}} {
		if _, err := trace.Decide(t.Context(), 0, 2, opts); err == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
}
