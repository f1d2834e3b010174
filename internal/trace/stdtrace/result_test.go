package stdtrace

import (
	"reflect"
	"testing"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/predict"
)

func TestResult(t *testing.T) {
	trace := mustRead(t, `T1|acq(l)|A.java:3
T1|acq(l)|4
T1|acq(m)|5
T1|rel(l)|6
T1|rel(m)|7

T1|w(x)|8
main|r(x)|main.run
`)
	got := trace.Result("t.std", predict.Prediction{Races: []predict.Pair{{First: 5, Second: 6, Observed: true}}, Undecided: 2, Truncated: true}, predict.Deadlocks{})
	if got.Complete || len(got.Reasons) != 1 || got.Undecided != 2 || len(got.Races) != 1 {
		t.Fatalf("got %+v", got)
	}
	want := [2]result.Access{
		{
			Op: result.Write, Line: 8, Event: 7, Goroutine: 1, Stack: []result.Frame{},
			Locks: []result.HeldLock{{Name: "l", At: result.Frame{File: "A.java", Line: 3}}},
		},
		{Op: result.Read, File: "main.run", Event: 8, Goroutine: 2, Stack: []result.Frame{}},
	}
	if race := got.Races[0]; race.Kind != result.Observed || race.Variable != "x" || !reflect.DeepEqual(race.Accesses, want) {
		t.Errorf("got %+v", race)
	}
}

func TestResultKeepsTheBytesOfALegacyName(t *testing.T) {
	trace := mustRead(t, "T1|w(gr\xf6\xdfe)|1\nT2|w(gr\xf6\xdfe)|2\n")
	got := trace.Result("t.std", predict.Prediction{Races: []predict.Pair{{First: 0, Second: 1}}}, predict.Deadlocks{})
	if want := `"gr\xf6\xdfe"`; got.Races[0].Variable != want {
		t.Errorf("the variable is %s, want %s", got.Races[0].Variable, want)
	}
}

func TestResultOfADeadlock(t *testing.T) {
	trace := mustRead(t, "T1|acq(a)|A.java:1\nT1|acq(b)|A.java:2\nT1|rel(b)|3\n# and then\nT2|acq(b)|B.java:4\nT2|req(a)|B.java:5\n")
	got := trace.Result("t.std", predict.Prediction{Undecided: 1}, predict.Deadlocks{Found: []predict.Deadlock{{Events: []int{1, 4}}}, Undecided: 2, Capped: true})
	if got.Complete || len(got.Reasons) != 1 || got.Undecided != 3 || len(got.Bugs) != 1 {
		t.Fatalf("got %+v", got)
	}
	tookA, tookB := result.Frame{File: "A.java", Line: 1}, result.Frame{File: "B.java", Line: 4}
	want := []result.Party{
		{
			Op: result.Lock, Object: "b", File: "A.java", Line: 2, Event: 2, Goroutine: 1, Stack: []result.Frame{},
			Locks: []result.HeldLock{{Name: "a", At: tookA}}, HeldBy: &result.Holder{Goroutine: 2, At: tookB},
		},
		{
			Op: result.Lock, Object: "a", File: "B.java", Line: 5, Event: 6, Goroutine: 2, Stack: []result.Frame{},
			Locks: []result.HeldLock{{Name: "b", At: tookB}}, HeldBy: &result.Holder{Goroutine: 1, At: tookA},
		},
	}
	if bug := got.Bugs[0]; bug.Type != result.Deadlock || bug.Kind != result.Predicted || !reflect.DeepEqual(bug.Goroutines, want) {
		t.Errorf("got %+v", bug)
	}
}
