package explain

import (
	"reflect"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/predict"
)

func TestTrace(t *testing.T) {
	trace := mustRead(t, `T1|acq(l)|A.java:3
T1|acq(l)|4
T1|acq(m)|5
T1|rel(l)|6
T1|rel(m)|7

T1|w(x)|8
main|r(x)|main.run
`)
	got := Trace(trace, "t.std", predict.Prediction{Races: []predict.Pair{{First: 5, Second: 6, Observed: true}}, Undecided: 2, Truncated: true}, predict.Deadlocks{})
	if got.Complete || len(got.Reasons) != 1 || got.Undecided != 2 || len(got.Findings) != 1 {
		t.Fatalf("got %+v", got)
	}
	want := []finding.Party{
		{
			Op: finding.Write, Line: 8, Event: 7, Goroutine: 1, Stack: []finding.Frame{},
			Locks: []finding.HeldLock{{Name: "l", At: finding.Frame{File: "A.java", Line: 3}}},
		},
		{Op: finding.Read, File: "main.run", Event: 8, Goroutine: 2, Stack: []finding.Frame{}},
	}
	if race := got.Findings[0]; race.Kind != finding.Observed || race.Variable != "x" || !reflect.DeepEqual(race.Parties, want) {
		t.Errorf("got %+v", race)
	}
}

func TestTraceKeepsTheBytesOfALegacyName(t *testing.T) {
	trace := mustRead(t, "T1|w(gr\xf6\xdfe)|1\nT2|w(gr\xf6\xdfe)|2\n")
	got := Trace(trace, "t.std", predict.Prediction{Races: []predict.Pair{{First: 0, Second: 1}}}, predict.Deadlocks{})
	if want := `"gr\xf6\xdfe"`; got.Findings[0].Variable != want {
		t.Errorf("the variable is %s, want %s", got.Findings[0].Variable, want)
	}
}

func TestTraceOfADeadlock(t *testing.T) {
	trace := mustRead(t, "T1|acq(a)|A.java:1\nT1|acq(b)|A.java:2\nT1|rel(b)|3\n# and then\nT2|acq(b)|B.java:4\nT2|req(a)|B.java:5\n")
	got := Trace(trace, "t.std", predict.Prediction{Undecided: 1}, predict.Deadlocks{Found: []predict.Deadlock{{Events: []int{1, 4}}}, Undecided: 2, Capped: true})
	if got.Complete || len(got.Reasons) != 1 || got.Undecided != 3 || len(got.Findings) != 1 {
		t.Fatalf("got %+v", got)
	}
	tookA, tookB := finding.Frame{File: "A.java", Line: 1}, finding.Frame{File: "B.java", Line: 4}
	want := []finding.Party{
		{
			Op: finding.Lock, Object: "b", File: "A.java", Line: 2, Event: 2, Goroutine: 1, Stack: []finding.Frame{},
			Locks: []finding.HeldLock{{Name: "a", At: tookA}}, HeldBy: &finding.Holder{Goroutine: 2, At: tookB},
		},
		{
			Op: finding.Lock, Object: "a", File: "B.java", Line: 5, Event: 6, Goroutine: 2, Stack: []finding.Frame{},
			Locks: []finding.HeldLock{{Name: "b", At: tookB}}, HeldBy: &finding.Holder{Goroutine: 1, At: tookA},
		},
	}
	if bug := got.Findings[0]; bug.Type != finding.Deadlock || bug.Kind != finding.Predicted || !reflect.DeepEqual(bug.Parties, want) {
		t.Errorf("got %+v", bug)
	}
}

func mustRead(t *testing.T, text string) *stdtrace.Trace {
	t.Helper()
	trace, err := stdtrace.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

// Whatever is predicted in a trace can be put in a result.
func FuzzTrace(f *testing.F) {
	f.Add("T1|w(x)|1\nT2|r(x)|A.java:2\n")
	f.Add("T1|acq(a)|1\nT1|acq(b)|2\nT1|rel(b)|3\nT1|rel(a)|4\nT2|acq(b)|5\nT2|req(a)|6\n")
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := stdtrace.Read(strings.NewReader(text))
		if err != nil {
			return
		}
		index, err := trace.Index()
		if err != nil {
			return
		}
		p, badRaces := index.Predict(t.Context(), trace.Positions, predict.Options{})
		d, badDeadlocks := index.PredictDeadlocks(t.Context(), trace.Requests, trace.Positions, predict.Options{})
		if r := Trace(trace, "fuzz", p, d); badRaces != nil || badDeadlocks != nil || len(r.Findings) != len(p.Races)+len(d.Found) {
			t.Fatalf("predicted %+v and %+v, errors %v and %v", p, d, badRaces, badDeadlocks)
		}
	})
}
