package explain

import (
	"reflect"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/source/naming"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v\nwant %+v", what, got, want)
	}
}

func TestRace(t *testing.T) {
	r := newRun(t)
	r.do(r.a, wire.Lock, mu, locks)
	r.do(r.a, wire.RLock, table, rlocks)
	r.do(r.a, wire.Lock, thing, logs)
	r.a.Write(total, writes)
	r.main.Read(total, reads)

	race := r.observed()
	check(t, "variable", race.Variable, "total")
	check(t, "declaration", race.Allocated, &finding.Frame{File: r.file, Line: declaration})
	check(t, "first", race.Parties[0], finding.Party{
		Op: finding.Write, File: r.file, Line: writes, Stack: []finding.Frame{r.frame(writes)},
		Goroutine: 2, Started: []finding.Frame{r.frame(starts)},
		Locks: []finding.HeldLock{
			{Name: "mu", At: r.frame(locks)},
			{Name: "table", Shared: true, At: r.frame(rlocks)},
			{Name: "a lock inside log.Print", At: r.frame(logs)},
		},
	})
	check(t, "second", race.Parties[1], finding.Party{Op: finding.Read, File: r.file, Line: reads, Stack: []finding.Frame{r.frame(reads)}, Goroutine: 1})
}

func TestRaceInALibraryIsAtTheProgramsLine(t *testing.T) {
	r := newRun(t)
	r.a.Write(total, scans)
	r.b.Read(total, reads)
	race := r.observed()
	check(t, "variable", race.Variable, "total")
	check(t, "line", race.Parties[0].Line, scans)
	check(t, "innermost function", race.Parties[0].Stack[0].Function, "fmt.(*ss).scanOne")
}

func TestRaceWithoutItsSource(t *testing.T) {
	r := newRun(t)
	r.file += ".gone"
	r.a.Write(total, writes)
	r.b.Read(total, reads)
	r.last().Site = allocates
	race := r.observed()
	check(t, "variable", race.Variable, "memory")
	check(t, "allocation", race.Allocated, new(r.frame(allocates)))
}

func TestKeyIsTheSameInEitherOrder(t *testing.T) {
	r := newRun(t)
	r.a.Read(total, reads)
	r.b.Write(total, writes)
	e, group := r.explainer(detect.Observed)
	p := group.Pairs[0]
	check(t, "key", string(e.Key(p)), "race at "+r.file+":6 and "+r.file+":7")
	check(t, "reversed", e.Key(detect.Pair{First: p.Second, Second: p.First}), e.Key(p))
}

func TestAddTests(t *testing.T) {
	var race finding.Finding
	for _, tests := range [][2]string{{"", ""}, {"TestB", "TestB"}, {"", "TestA"}, {"TestB", "TestC"}} {
		race.AddTests(tests[:]...)
	}
	check(t, "tests", race.Tests, []string{"TestB", "TestA", "TestC"})
}

// stackOf returns a detector whose last context has some positions, outermost first.
func stackOf(positions ...uint32) (*detect.Detector, uint32) {
	s := detect.New(0)
	for i, position := range positions {
		s.Contexts = append(s.Contexts, detect.Contexts{{Caller: uint32(i), Position: position}}...)
	}
	return s, uint32(len(positions))
}

func TestStackAndItsPosition(t *testing.T) {
	var (
		own      = finding.Frame{Function: "shop.work", File: "/shop/shop.go", Line: 1}
		inlined  = finding.Frame{Function: "shop.add", File: "/shop/shop.go", Line: 2}
		ownTest  = finding.Frame{Function: "shop.TestIt", File: "/shop/racecheck_shop_test.go", Line: 3}
		library  = finding.Frame{Function: "log.Print", File: "/go/src/log/log.go", Line: 4}
		mutex    = finding.Frame{Function: "sync.(*Mutex).Lock", File: "/go/src/sync/mutex.go", Line: 5}
		recorder = finding.Frame{Function: "runtime.hook", File: "/go/src/runtime/racecheck_hook.go", Line: 6}
		testMain = finding.Frame{Function: "main.main", File: "_testmain.go", Line: 7}
		elided   = finding.Frame{Function: "...", File: "(frames left out)"}
	)
	symbols := recording.Symbols{1: {goexit}, 2: {inlined, own}, 3: {ownTest}, 4: {library}, 5: {mutex}, 6: {recorder}, 7: {testMain}}
	for _, test := range []struct {
		name      string
		positions []uint32
		stack     []finding.Frame
		at        finding.Frame
	}{
		{"empty", nil, nil, finding.Frame{}},
		{"inlined and atomic", []uint32{1, wire.Atomic | 2}, []finding.Frame{inlined, own}, inlined},
		{"through a library", []uint32{1, 2, 4, 5, 6}, []finding.Frame{mutex, library, inlined, own}, inlined},
		{"only a library", []uint32{1, 7, 4, 5}, []finding.Frame{mutex, library, testMain}, library},
		{"only a primitive", []uint32{1, 5}, []finding.Frame{mutex}, mutex},
		{"a test named like the recorder", []uint32{1, 3}, []finding.Frame{ownTest}, ownTest},
		{"frames left out", []uint32{1, 3, wire.Elided, 4}, []finding.Frame{library, elided, ownTest}, ownTest},
	} {
		s, context := stackOf(test.positions...)
		e := New(nil, s, symbols, naming.New(source.OnDisk(nil)))
		check(t, test.name, e.Stack(context), test.stack)
		check(t, test.name, e.At(context), test.at)
	}
}

func TestPositions(t *testing.T) {
	s, _ := stackOf(30, wire.Elided, wire.Atomic|10, wire.AlsoReads|30)
	s.Pairs.Groups[detect.Suspicion] = []*detect.Group{{Pairs: []detect.Pair{{Site: 20}, {}}}}
	if got := execute.Positions(s); !slices.Equal(got, []uint32{10, 20, 30}) {
		t.Errorf("got %v", got)
	}
}
