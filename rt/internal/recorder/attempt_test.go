package recorder

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func (a *actor) test(name string) {
	defer a.at(syncLine).Return()
	Test(name)
}

func (a *actor) fail() {
	defer a.at(syncLine).Return()
	Failed()
}

func TestAttemptKeepsToItsTests(t *testing.T) {
	defer func() { anyFailed = false; clear(failedRunners[:]) }()
	_, main := newProcess()
	server, first, second := main.spawn(), main.spawn(), main.spawn()
	attempt := wire.Attempt{Tries: 1, Looks: 1, Tests: wire.TestSet(0).With("TestFirst")}
	check := func(when string, actors []*actor, want ...bool) {
		t.Helper()
		var got []bool
		for _, a := range actors {
			got = append(got, a.state().mayTry(&attempt))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", when, got, want)
		}
	}
	check("before its test", []*actor{server}, false)

	first.test("TestFirst")
	worker := first.spawn()
	check("in its test", []*actor{server, first, worker}, true, true, true)

	first.test("")
	second.test("TestSecond")
	check("in the next", []*actor{server, worker, second, second.spawn()}, false, true, false, false)

	attempt.Tests = 0
	worker.fail()
	check("after a failure", []*actor{server, worker, second}, true, true, true)
	attempt.UntilFailure = true
	check("if it lasts until a failure", []*actor{server, worker, second}, true, false, true)
	second.test("")
}
