package stdtrace

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/predict"
)

// FuzzRead takes any bytes as far as they go: read, indexed, predicted, and
// written and read again.
func FuzzRead(f *testing.F) {
	for _, text := range spellings() {
		f.Add(text)
	}
	for text := range faults() {
		f.Add(text)
	}
	f.Add("1|acq(l)|\n1|w(y)|\n1|w(x)|\n1|rel(l)|\n2|acq(l)|\n2|w(y)|\n2|rel(l)|\n2|r(x)|\n3|r(y)|\n3|w(x)|\n")
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := read(strings.NewReader(text), limits{1 << 10, 60, 1 << 16})
		if err != nil {
			return
		}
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
		if err != nil || len(trace.Result("fuzz", p).Races) != len(p.Races) {
			t.Fatalf("predicted %+v, error %v", p, err)
		}
		if got, want := races(t, trace.Events, true), races(t, trace.Events, false); !slices.Equal(got, want) {
			t.Fatalf("races %v after writing, and %v before", got, want)
		}
	})
}
