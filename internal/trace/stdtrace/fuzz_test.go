package stdtrace

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/predict"
)

// FuzzRead takes any bytes as far as they go: read, indexed, predicted, and
// written and read again. Nothing may panic or outgrow the limits.
func FuzzRead(f *testing.F) {
	limit := limits{1 << 10, 60, 1 << 16}
	for _, text := range spellings() {
		f.Add(text)
	}
	for text := range faults() {
		f.Add(text)
	}
	f.Add("1|acq(l)|\n1|w(y)|\n1|w(x)|\n1|rel(l)|\n2|acq(l)|\n2|w(y)|\n2|rel(l)|\n2|r(x)|\n3|r(y)|\n3|w(x)|\n")
	for text := range endings() {
		f.Add(text)
	}
	for _, bomb := range []string{"x", "\n", "#\n", "T|w(x)|\n", "T|w(x)|" + strings.Repeat("y", 1000) + "\n"} {
		f.Add(zipped(strings.Repeat(bomb, 1<<17/len(bomb))))
	}
	f.Add("T99999999|fork(99999998)|99999997\nT1|acq(2147483647)|2147483648\n")
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := read(strings.NewReader(text), limit)
		if err != nil {
			return
		}
		checkSize(t, trace, limit)
		index, err := trace.Index()
		if err != nil {
			if fault, ok := errors.AsType[*Error](err); !ok || fault.Line < 1 {
				t.Fatalf("an impossible trace is not blamed on a line: %v", err)
			}
			return
		}
		if got := index.Stats().Events; got != len(trace.Events) {
			t.Fatalf("stats count %d of %d events", got, len(trace.Events))
		}
		p, err := index.Predict(t.Context(), trace.Positions, predict.Options{})
		d, deadlockErr := index.PredictDeadlocks(t.Context(), trace.Requests, trace.Positions, predict.Options{})
		if err != nil || deadlockErr != nil {
			t.Fatalf("predicted %+v and %+v, errors %v and %v", p, d, err, deadlockErr)
		}
		if got, want := races(t, trace.Events, true), races(t, trace.Events, false); !slices.Equal(got, want) {
			t.Fatalf("races %v after writing, and %v before", got, want)
		}
	})
}

// checkSize sees that a trace keeps no more than the limits let in, and that no
// number in the file has become the length of one of the predictor's tables.
func checkSize(t *testing.T, trace *Trace, limit limits) {
	t.Helper()
	kept := len(strings.Join(slices.Concat(trace.threads.list, trace.variables.list, trace.locks.list, trace.locations.list), ""))
	if len(trace.Events) > limit.lines || int64(kept) > limit.bytes {
		t.Fatalf("%d events and %d bytes of names, with the limits %+v", len(trace.Events), kept, limit)
	}
	for _, e := range trace.Events {
		if int(max(e.Thread, e.Operand)) >= 2*len(trace.Events) {
			t.Fatalf("%+v in a trace of %d events", e, len(trace.Events))
		}
	}
}
