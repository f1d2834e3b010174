package recorder

import (
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// runTest starts a test, for which a waits.
func (a *actor) runTest() *actor {
	a.at(syncLine)
	Deputing()
	a.Return()
	test := a.spawn()
	test.betweenTests()
	return test
}

// beside makes up the rest of the program for one test: a goroutine in some state, and a timer.
func beside(t *testing.T, other *actor, state wire.State, timer int64) {
	host.Rest.Others, host.Rest.Timer = []host.Other{{Handle: other.Handle, State: state}}, timer
	t.Cleanup(func() { host.Rest.Others, host.Rest.Timer = nil, 0 })
}

func TestTestsInARowLogNoAccess(t *testing.T) {
	p, main := newProcess()
	for range 3 {
		test := main.runTest()
		test.allocate(host.Heap, 64)
		for _, addr := range []uintptr{data, host.Heap} {
			test.read(1, addr)
			test.writeRange(2, addr, 16)
			test.atomic(3, opAdd, addr+16)
		}
		test.end()
	}
	for _, r := range p.drain() {
		if r.Kind != wire.Start && r.Kind != wire.End && r.Kind != wire.Context {
			t.Errorf("logged %+v", r)
		}
	}
}

func TestOverwritingAMutexIsLoggedOnlyAfterConcurrency(t *testing.T) {
	for _, concurrently := range []bool{false, true} {
		p, main := newProcess()
		if concurrently {
			main.spawn().end()
		}
		test := main.runTest()
		test.lock(data, asMutex)
		test.unlock(data, asMutex)
		p.drain()
		test.write(1, data)
		if logged := len(p.drain()) > 0; !alone() || logged != concurrently {
			t.Errorf("after concurrency %t: alone is %t, and logged %t", concurrently, alone(), logged)
		}
	}
}

func TestAloneStillRacesWithThePast(t *testing.T) {
	p, main, worker := twoActors()
	worker.write(1, data)
	worker.read(2, data+8)
	worker.end()
	test := main.runTest()
	test.read(3, data+8)
	p.expect(t)
	test.read(4, data)
	test.write(5, data+8)
	if !alone() {
		t.Error("the test is not alone")
	}
	p.expectObserved(t, pair{side{1, 1, true}, side{2, 4, false}, data}, pair{side{1, 2, false}, side{2, 5, true}, data + 8})
}

func TestWhatTheLineAloneHasAccessedBecomesBlank(t *testing.T) {
	p, main, worker := twoActors()
	main.write(1, data)
	worker.end()
	main.runTest().write(2, data)
	if p.expect(t); !shadowOf(data).isBlank(writing) {
		t.Errorf("the shadow is %+v", *shadowOf(data))
	}
}

func TestWhoIsOutOfTheWay(t *testing.T) {
	for name, c := range map[string]struct {
		state wire.State
		timer int64
		want  bool
	}{
		"it waits for a message":    {wire.OnReceive, 0, true},
		"a timer may send that":     {wire.OnSelect, 1, false},
		"it runs":                   {wire.Running, 0, false},
		"it waits for a connection": {wire.InIO, 0, false},
		"it waits for a lock":       {wire.OnLock, 0, false},
		"it waits for a Cond":       {wire.OnCond, 0, false},
	} {
		_, main, other := twoActors()
		beside(t, other, c.state, c.timer)
		if main.runTest(); alone() != c.want {
			t.Errorf("%s: alone is %t", name, alone())
		}
	}
}

func TestSingleThreadedPhaseEnds(t *testing.T) {
	for name, act := range map[string]func(test, sleeper *actor){
		"go":        func(test, _ *actor) { test.spawn() },
		"a message": func(test, sleeper *actor) { test.sendTo(sleeper) },
		"a timer":   func(test, _ *actor) { Edge(test.Handle, wire.Release, host.Pointer(host.Heap), wire.Replaces) },
		"finalizers": func(test, sleeper *actor) {
			defer sleeper.at(syncLine).Return()
			Finalizing()
		},
		"t.Parallel": func(test, _ *actor) {
			defer test.at(syncLine).Return()
			Pausing()
			Closed(host.Pointer(host.Heap), test.Handle)
		},
	} {
		_, main, sleeper := twoActors()
		beside(t, sleeper, wire.OnReceive, 0)
		test := main.runTest()
		was := alone()
		if act(test, sleeper); !was || alone() {
			t.Errorf("%s: alone was %t, and is %t", name, was, alone())
		}
	}
}

func TestTestIsAloneAgainOnceItsGoroutinesHaveEnded(t *testing.T) {
	_, main := newProcess()
	test := main.runTest()
	worker := test.spawn()
	beside(t, worker, wire.OnReceive, 0)
	if test.lock(data, asReader); alone() {
		t.Error("it is alone while its goroutine waits")
	}
	worker.end()
	seeking.next = 0
	if test.lock(data, asReader); !alone() {
		t.Error("it is not alone after that")
	}
}
