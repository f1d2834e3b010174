package recorder

import (
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// A pause gives up as soon as nothing can bring what it waits for, and not before.
func TestPauseEnds(t *testing.T) {
	const short, long = int64(5 * time.Millisecond), int64(time.Hour)
	defer func() { plan, host.Rest.Others, host.Rest.Timer = nil, nil, 0 }()
	for name, c := range map[string]struct {
		pause pause
		other wire.State
		timer int64 // from now
		want  outcome
	}{
		"the other is blocked":          {withTimeout(long), wire.OnReceive, 0, gaveUp},
		"it runs":                       {withTimeout(short), wire.Running, 0, timedOut},
		"it is in a system call":        {withTimeout(short), wire.InSystemCall, 0, timedOut},
		"it wakes in time":              {withTimeout(short), wire.Asleep, 1, timedOut},
		"it wakes too late":             {withTimeout(long), wire.Asleep, 2 * long, gaveUp},
		"timers are not to be awaited":  {pause{timeout: long}, wire.Asleep, long / 2, gaveUp},
		"only the pause knows of a way": {pause{timeout: short, ignoresIdleness: true}, wire.OnReceive, 0, timedOut},
	} {
		_, main := newProcess()
		other := main.spawn()
		plan, host.Rest.Others, host.Rest.Timer = new(wire.Plan), []host.Other{{Handle: other.Handle, State: c.other}}, 0
		if c.timer != 0 {
			host.Rest.Timer = host.Now() + c.timer
		}
		if got := main.state().wait(c.pause, func() bool { return false }); got != c.want || pausing.Load() != 0 {
			t.Errorf("%s: it ends with %d, want %d, and %d pauses are left", name, got, c.want, pausing.Load())
		}
		plan = nil
	}
}
