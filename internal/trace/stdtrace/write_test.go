package stdtrace

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/predict"
)

// races returns the racing events of a trace, which may first go through a file.
func races(t *testing.T, events []predict.Event, throughFile bool) [][2]int {
	t.Helper()
	original := func(event int) int { return event }
	if throughFile {
		var file strings.Builder
		if err := Write(&file, events, strconv.Itoa); err != nil {
			t.Fatal(err)
		}
		trace := mustRead(t, file.String())
		events, original = trace.Events, func(event int) int { n, _ := Number(trace.Location(event)); return n }
	}
	index, err := predict.NewTrace(events)
	if err != nil {
		t.Fatal(err)
	}
	p, err := index.Predict(t.Context(), nil, predict.Options{})
	if err != nil || p.Undecided > 0 {
		t.Fatalf("%+v, error %v", p, err)
	}
	var pairs [][2]int
	for _, race := range p.Races {
		pairs = append(pairs, [2]int{original(race.First), original(race.Second)})
	}
	return pairs
}

func TestWrite(t *testing.T) {
	var file strings.Builder
	err := Write(&file, []predict.Event{
		{Thread: 0, Op: predict.Fork, Operand: 1},
		{Thread: 1, Op: predict.AcquireShared, Operand: 4},
		{Thread: 1, Op: predict.ReleaseShared, Operand: 4},
		{Thread: 0, Op: predict.Wait, Operand: 2},
		{Thread: 0, Op: predict.Acquire, Operand: 4},
		{Thread: 0, Op: predict.Write, Operand: 5},
	}, func(event int) string { return "a|\n.go:" + strconv.Itoa(event) })
	const want = `T0|fork(T1)|a_ .go:0
T1|acq(L4.T1)|a_ .go:1
T1|rel(L4.T1)|a_ .go:2
T1|acq(E2.lock)|a_ .go:2
T1|w(E2)|a_ .go:2
T1|rel(E2.lock)|a_ .go:2
T0|acq(E2.lock)|a_ .go:3
T0|r(E2)|a_ .go:3
T0|rel(E2.lock)|a_ .go:3
T0|acq(L4)|a_ .go:4
T0|acq(L4.T1)|a_ .go:4
T0|w(V5)|a_ .go:5
`
	if err != nil || file.String() != want {
		t.Errorf("error %v, wrote\n%s", err, &file)
	}
}

func TestWriteKeepsTheRaces(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 500 {
		// Propose random events, and keep those that leave the trace possible.
		var events []predict.Event
		for len(events) < 24 {
			e := predict.Event{Op: predict.Op(rng.IntN(int(predict.Nop))), Thread: rng.Int32N(3), Operand: rng.Int32N(2)}
			if e.Op == predict.Wait {
				e.Operand = rng.Int32N(24)
			}
			if _, err := predict.NewTrace(append(events, e)); err == nil && (e.Op != predict.Join || len(events) > 18) {
				events = append(events, e)
			}
		}
		if got, want := races(t, events, true), races(t, events, false); !slices.Equal(got, want) {
			t.Fatalf("races %v after writing, and %v before\n%v", got, want, events)
		}
	}
}

func TestWriteRefusesWhatCouldNotBeRead(t *testing.T) {
	var events []predict.Event
	for thread := range int32(10_000) {
		for _, op := range []predict.Op{predict.AcquireShared, predict.ReleaseShared, predict.Acquire, predict.Release} {
			events = append(events, predict.Event{Op: op, Thread: thread})
		}
	}
	var file strings.Builder
	if err := Write(&file, events, strconv.Itoa); err == nil || file.Len() > 0 {
		t.Errorf("wrote %d bytes, error %v", file.Len(), err)
	}
}
