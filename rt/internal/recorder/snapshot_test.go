package recorder

import (
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// Only the worker can wake the test, and the collector has left it out for waiting on a lock.
func TestWaiterIsNotUnreachableOnceAnotherHasGoneOn(t *testing.T) {
	defer func() { host.Rest.Others, host.Rest.Collect = nil, nil }()
	for name, c := range map[string]struct {
		state       wire.State
		getsLock    bool
		unreachable bool
	}{
		"it still waits":           {wire.OnLock, false, true},
		"it has been woken":        {wire.Running, false, false},
		"it waits for another now": {wire.OnReceive, true, false},
	} {
		p, main, test := twoActors()
		worker := main.spawn()
		host.Rest.Others = []host.Other{{Handle: test.Handle, State: wire.OnReceive}, {Handle: worker.Handle, State: c.state}}
		host.Rest.Collect = func() {
			for _, other := range host.Rest.Others {
				Unreachable(other)
			}
			if c.getsLock {
				worker.lock(data, asReader)
			}
		}
		takeSnapshot(wire.TimedOut, true)
		if s, err := p.sift(); err != nil || s.Snapshots[0].Waiters[0].Unreachable != c.unreachable {
			t.Errorf("%s: got %+v, %v", name, s.Snapshots, err)
		}
	}
}
