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
	plan = &wire.Plan{Guarded: true}
	for name, c := range map[string]struct {
		pause pause
		other wire.State
		timer int64 // from now
		want  outcome
	}{
		"the other is blocked":          {withTimeout(long), wire.OnReceive, 0, gaveUp},
		"it waits for its own process":  {withTimeout(long), wire.InIO, 0, gaveUp},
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

// Whatever fails then may only count on the clock, so no schedule is to be blamed.
func TestTimerThatSteeringHasHelpedIsLate(t *testing.T) {
	defer func() { plan, names = nil, nil }()
	for name, steer := range map[string]func(p *process, a *actor){
		"it fires just after a pause": func(_ *process, a *actor) {
			a.state().wait(pause{timeout: int64(200 * time.Millisecond), ignoresIdleness: true}, func() bool { return false })
			Fire(a.Handle, host.Pointer(data))
		},
		"a select is made to take it": func(p *process, a *actor) {
			ready := func(int) (bool, int64) { return true, host.Now() }
			p.drain()
			Select(2, ready)
			records := p.drain()
			point := records[len(records)-1]
			plan.Choices[0], plan.NumChoices = wire.Choice{Point: point.Addr, Arrival: point.Count + 1, Case: 2}, 1
			Select(2, ready)
		},
	} {
		p, main := newProcess()
		plan, main.state().name, anyFailed = &wire.Plan{Points: true}, 1, false
		initChoices()
		if steer(p, main.at(1)); !plan.Late {
			t.Errorf("%s, and the run is not late", name)
		}
		plan = nil
	}
}
