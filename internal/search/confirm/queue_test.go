package confirm

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func at(position uint32) wire.Place { return wire.Place{Position: position} }

func suspicion(line uint32, owner explain.Owner, tests ...string) *entry {
	return &entry{key: finding.Key(fmt.Sprint("line ", line)), first: side{at(line), at(line)}, owner: owner, tests: tests}
}

func hazard(line uint32) *entry {
	return &entry{key: finding.Key(fmt.Sprint("line ", line)), barrier: []wire.Place{at(line), at(100)}}
}

// A bench runs a queue with the default budget on made-up re-runs, which hold a goroutine for each attempt in vain.
type bench struct {
	queue
	happened map[finding.Key]bool
}

func newBench(c costs, entries ...*entry) *bench {
	b := &bench{happened: map[finding.Key]bool{}}
	b.queue = queue{
		tuning: search.DefaultTuning().Confirm, entries: entries, costs: c,
		open: func(e *entry) bool { return !b.happened[e.key] }, effects: func(*entry) bool { return false },
	}
	return b
}

// run returns the batches, in their order. If there is a script, it may change the report of each.
func (b *bench) run(script func(n int, r *report)) (all []*batch) {
	for next := b.next(); next != nil && len(all) < 100; next = b.next() {
		all = append(all, next)
		r := report{plan: new(*next.plan), took: min(next.usual+time.Millisecond, next.limit), ended: next.usual > next.limit}
		for i := range next.plan.NumBreakpoints {
			r.plan.Breakpoints[i].Attempt.Held = true
		}
		if script != nil {
			script(len(all), &r)
		}
		b.settle(next, r)
	}
	return all
}

func wantTests(t *testing.T, batches []*batch, want ...string) {
	t.Helper()
	var got []string
	for _, b := range batches {
		got = append(got, fmt.Sprint(b.tests()))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the re-runs were %q, want %q", got, want)
	}
}

func TestLikelierAttemptsComeFirst(t *testing.T) {
	racy := suspicion(2, explain.Own, "TestB")
	b := newBench(nil, suspicion(1, explain.Called), racy, suspicion(3, explain.Own, "TestA"), suspicion(4, explain.Shared, "TestC"))
	batches := b.run(func(int, *report) { b.happened[racy.key] = true })
	wantTests(t, batches, "[TestA TestB]", "[TestA]", "[TestA]", "[TestC]", "[TestA]", "[TestA]", "[]")
}

func TestCheapTestsComeFirst(t *testing.T) {
	b := newBench(costs{"TestQuick": time.Minute, "TestLong": 59*time.Minute - time.Second, "TestEndless": 2 * time.Hour},
		suspicion(1, explain.Shared, "TestLong"), suspicion(2, explain.Shared, "TestQuick/a"),
		suspicion(3, explain.Shared, "TestEndless"), suspicion(4, explain.Shared, "TestQuick/b"))
	b.limit = time.Hour
	b.entries[0].gap = time.Second // so that it does not fit beside the others
	wantTests(t, b.run(nil), "[TestQuick/a TestQuick/b]", "[TestLong]")
}

// Tests that keep the processor busy get few attempts beyond the first for each suspicion. One that is asked for gets all.
func TestRepeatsHaveAShareOfTheProcessor(t *testing.T) {
	for _, c := range []struct {
		first, each, limit time.Duration
		attempts           int
	}{
		{first: time.Second, each: 10 * time.Millisecond, attempts: 5},
		{first: time.Second, each: 200 * time.Millisecond, attempts: 3},
		{first: time.Minute, each: time.Second, attempts: 5},
		{first: time.Second, each: time.Second, attempts: 2},
		{first: time.Second, each: time.Second, limit: time.Minute, attempts: 5},
	} {
		own, called := suspicion(1, explain.Own, "TestA"), suspicion(2, explain.Called, "TestB")
		b := newBench(costs{"": c.first}, own, called)
		b.work, b.limit = c.first, c.limit
		if b.run(func(_ int, r *report) { r.work = c.each }); own.attempts != c.attempts || called.attempts != 1 {
			t.Errorf("%+v: the suspicions had %d and %d attempts", c, own.attempts, called.attempts)
		}
	}
}

// Whatever there is to try, the default budget holds.
func TestDefaultBudget(t *testing.T) {
	for _, c := range []struct {
		first       time.Duration
		owner       explain.Owner
		predicted   bool
		least, most time.Duration
	}{
		{time.Second, explain.Own, true, 19 * time.Second, 20 * time.Second},
		{time.Minute, explain.Foreign, true, 239 * time.Second, 4 * time.Minute},
		{time.Second, explain.Own, false, 1900 * time.Millisecond, 2 * time.Second},
		{5 * time.Second, explain.Own, false, 4900 * time.Millisecond, 5 * time.Second},
		{20 * time.Second, explain.Own, false, 7900 * time.Millisecond, 8 * time.Second},
		{2 * time.Minute, explain.Own, false, 19900 * time.Millisecond, 20 * time.Second},
		{time.Minute, explain.Shared, false, 9 * time.Second, 10 * time.Second},
		{time.Minute, explain.Called, false, 2 * time.Second, 2500 * time.Millisecond},
		{time.Second, explain.Foreign, false, 0, 0},
	} {
		b := newBench(costs{"": c.first})
		for i := range uint32(4000) {
			e := suspicion(i, c.owner, fmt.Sprint("Test", i))
			e.predicted, b.costs[e.tests[0]], b.entries = c.predicted, 100*time.Millisecond, append(b.entries, e)
		}
		b.run(nil)
		if spent := b.onPredictions + b.onSuspicions; spent < c.least || spent > c.most {
			t.Errorf("%+v: the re-runs took %v", c, spent)
		}
	}
}

// A worker that may log after its test has ended races with package testing, in the shortest of runs.
func TestShortRunHasTimeForALibrary(t *testing.T) {
	b := newBench(costs{"": 20 * time.Millisecond, "TestLog": 5 * time.Millisecond}, suspicion(1, explain.Called, "TestLog"))
	wantTests(t, b.run(nil), "[TestLog]")
}

// A prediction is only refuted once each way of holding its goroutines has failed.
func TestPredictionIsTriedEveryWay(t *testing.T) {
	e := &entry{predicted: true, first: side{at(1), at(2)}, second: side{at(3), at(4)}, earlier: at(5)}
	var gates []uint32
	newBench(nil, e).run(func(n int, r *report) {
		if gates = append(gates, r.plan.Breakpoints[0].Gate.Position); e.withstood() != (n > ways) {
			t.Errorf("before attempt %d it has withstood: %t", n, e.withstood())
		}
	})
	if want := []uint32{2, 5, 4, 5, 2}; !slices.Equal(gates, want) {
		t.Errorf("held at %v, want %v", gates, want)
	}
}

func TestRunThatIsOutOfTimeIsNoAttempt(t *testing.T) {
	e := suspicion(1, explain.Own, "TestLong")
	wantTests(t, newBench(costs{"TestLong": time.Hour}, e).run(nil), "[TestLong]")
	if e.attempts != 0 {
		t.Errorf("it has had %d attempts", e.attempts)
	}
}

// A deadlock ends its run, which has then not tried the other hazards. Those that fail beside others go alone.
func TestHazardsOutliveARunThatIsCutShort(t *testing.T) {
	b := newBench(nil, hazard(1), hazard(2), hazard(3))
	var got []uint32
	b.run(func(n int, r *report) {
		got, b.happened["line 1"], r.cutShort = append(got, r.plan.NumBarriers), true, n == 1
	})
	if want := []uint32{3, 2, 1, 1}; !slices.Equal(got[:len(want)], want) {
		t.Errorf("the re-runs had %v barriers, want %v first", got, want)
	}
}

func TestRunThatIsCutShortCountsForTheTestsThatAreNotBroken(t *testing.T) {
	const shared = explain.Shared
	racy, beside, anywhere := suspicion(1, shared, "TestA"), suspicion(2, shared, "TestA/x"), suspicion(4, shared)
	b := newBench(nil, racy, beside, suspicion(3, shared, "TestB/y"), anywhere, suspicion(5, shared, "TestC"))
	batches := b.run(func(n int, r *report) {
		b.happened[racy.key], r.cutShort, r.endings = true, n == 1, map[string]ending{"TestA": broken, "TestB": passed, "TestC": failed}
	})
	if len(batches) != 2 || !slices.Equal(batches[1].entries, []*entry{beside, anywhere}) {
		t.Errorf("there were %d re-runs, want a second for the other entries of TestA", len(batches))
	}
}

func TestRunThatDiesIsNoAttemptForTheLaterTests(t *testing.T) {
	b := newBench(nil, suspicion(1, explain.Shared, "TestA"), suspicion(2, explain.Shared, "TestB/x"), suspicion(3, explain.Shared, "TestGone"))
	batches := b.run(func(n int, r *report) {
		r.endings = []map[string]ending{{"TestA": broken}, {"TestB": broken}, nil}[n-1]
	})
	wantTests(t, batches, "[TestA TestB/x TestGone]", "[TestB/x TestGone]", "[TestGone]")
}

// A stress test shows its pairs in its first moments. With effects it must run to its end all the same.
func TestLongTestIsEndedAfterItsEvents(t *testing.T) {
	for effects, want := range map[bool]time.Duration{false: 2 * time.Minute, true: 10 * time.Hour} {
		b := newBench(costs{"TestStress": time.Hour}, suspicion(1, explain.Shared, "TestStress"))
		b.entries[0].reach, b.limit, b.effects = time.Minute, 10*time.Hour, func(*entry) bool { return effects }
		if got := b.next().limit.Round(time.Minute); got != want {
			t.Errorf("with effects %t: the limit is %v, want %v", effects, got, want)
		}
	}
}

func TestTestsWithEffectsRunApart(t *testing.T) {
	b := newBench(nil, suspicion(1, explain.Shared, "TestPure"), suspicion(2, explain.Shared, "TestWrites"))
	b.limit, b.effects = time.Minute, func(e *entry) bool { return e.tests[0] == "TestWrites" }
	wantTests(t, b.run(nil), "[TestPure]", "[TestWrites]")
}

func TestOnlyTheCheapestStacksOfAKeyAreTried(t *testing.T) {
	b := newBench(costs{"TestA": 4 * time.Second, "TestB": 3 * time.Second, "TestC": 2 * time.Second, "TestD": time.Second})
	for _, test := range []string{"TestA", "TestB", "TestC", "TestD"} {
		b.entries = append(b.entries, suspicion(1, explain.Shared, test))
	}
	b.limit = time.Hour
	wantTests(t, b.run(nil), "[TestD]", "[TestC]", "[TestB]")
}

// A subtest that has another name in each run is never reached by its own.
func TestScopeWidensIfNobodyCame(t *testing.T) {
	sub, top := wire.TestSet(0).With("TestA/x"), wire.TestSet(0).With("TestA")
	for _, c := range []struct {
		entry entry
		want  wire.TestSet
	}{
		{entry{}, sub},
		{entry{attempts: 1, held: true}, sub},
		{entry{attempts: 1}, top},
		{entry{owner: explain.Shared}, top},
	} {
		if c.entry.tests = []string{"TestA/x"}; c.entry.scope(false) != c.want || sub == top {
			t.Errorf("%+v: got %b, want %b", c.entry, c.entry.scope(false), c.want)
		}
	}
}

func suiteBench(entries ...*entry) *bench {
	b := newBench(costs{"": time.Minute, "Test": time.Minute, "Test/a": time.Second, "Test/b": 50 * time.Second}, entries...)
	for _, e := range entries {
		e.parts = b.costs.partsOf(e.tests)
	}
	b.limit = time.Hour
	return b
}

func TestOnlyASuspicionInACheapSubtestRunsAlone(t *testing.T) {
	for tests, want := range map[string]bool{"Test/a": true, "Test/a/deep": true, "Test Test/a": true, "Test/b": false, "Test": false, "Test/a Test/new": false} {
		for _, predicted := range []bool{false, true} {
			e := suspicion(1, explain.Own, strings.Fields(tests)...)
			e.predicted = predicted
			if first := suiteBench(e).next(); first.alone != (want && !predicted) || first.alone && !slices.Equal(first.tests(), []string{"Test/a"}) {
				t.Errorf("%s, predicted %t: alone is %t, with %q", tests, predicted, first.alone, first.tests())
			}
		}
	}
}

func TestSubtestGetsItsSiblingsIfItMayNeedThem(t *testing.T) {
	for name, script := range map[string]func(*report){
		"it fails before its lines": func(r *report) {
			r.plan.Breakpoints[0].Attempt.Held, r.endings = false, map[string]ending{"Test/a": failed}
		},
		"it has another name": func(r *report) { r.plan.Breakpoints[0].Attempt.Held = false },
		"it hangs":            func(r *report) { r.unsure = map[string]bool{"Test/a": true} },
	} {
		batches := suiteBench(suspicion(1, explain.Shared, "Test/a")).run(func(n int, r *report) {
			if n == 1 {
				script(r)
			}
		})
		if len(batches) != 2 || !batches[0].alone || batches[1].alone {
			t.Errorf("%s: the re-runs were %+v", name, batches)
		}
	}
}

func TestNarrowKeepsTheCheapestOfAKey(t *testing.T) {
	b := newBench(costs{})
	for i := range 10 {
		test := fmt.Sprint("Test", i)
		b.costs[test], b.entries = time.Duration(10-i)*time.Second, append(b.entries, suspicion(1, explain.Own, test))
	}
	b.open = func(e *entry) bool { return e.tests[0] != "Test9" }
	b.narrow()
	if got := (&batch{entries: b.entries}).tests(); !slices.Equal(got, []string{"Test6", "Test7", "Test8"}) {
		t.Errorf("it kept %q", got)
	}
}
