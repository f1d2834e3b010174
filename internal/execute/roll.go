package execute

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file is for a program that may never end: it is looked at as it goes, and its past is dropped.

const (
	// lookEvery is how often it is looked at. A program that ends sooner never is.
	lookEvery = 500 * time.Millisecond
	// rollingRoom is the size of a log that rolls, about a million records. A backlog must fit into it.
	rollingRoom, rollingBacklog = 20 << 20, 1 << 18
	// A log restarts after so many records at the latest, which keeps its counters from overflowing.
	restartRecords = 1 << 28
)

func (p *Process) lookIfDue() {
	if look, began := p.run.plan.Look, time.Now(); look != nil && began.Sub(p.looked) > lookEvery {
		look(p.run, p, false)
		const idle = 10 // the program waits meanwhile, so long looks get rare
		p.looked = time.Now().Add(idle * time.Since(began))
	}
}

// roll asks for a restart if the detector needs one.
func (p *Process) roll(isFull bool) {
	if p.Log.First() > 0 { // it is a long run, whose memory matters
		collectOften()
	}
	if isFull {
		p.Lose(fmt.Sprintf("the analysis reached its cap of %s, and began anew too early; raise -max-memory", p.run.limits.Memory), true)
	}
	if !p.awaits && (isFull || p.Detector.Records() > restartRecords) {
		p.wanted, p.awaits = p.wanted+1, true
	}
}

// Restarts implements launch.Consumer.
func (p *Process) Restarts() uint32 { return p.wanted }

// restartIn returns the index of the restart among some records, or -1.
func (p *Process) restartIn(records []wire.Record) int {
	if !p.run.plan.Rolls {
		return -1
	}
	return slices.IndexFunc(records, func(r wire.Record) bool { return r.Kind == wire.Restart })
}

func (p *Process) restart() {
	p.shrinkBacklog(0)
	p.finish()
	p.run.plan.Look(p.run, p, true)
	frames := p.Detector.PluginFrames // the process tells of each only once
	p.run.disk -= Size(p.Log.Size())
	if err := p.Log.Close(); err != nil {
		p.Lose(err.Error(), false)
	}
	p.begin()
	p.Detector.PluginFrames, p.restarts, p.awaits = frames, p.restarts+1, false
	runtime.GC() // or else the old detector would count against the cap
}

func (x *Execution) noteRestarts() {
	parts := 1
	for _, p := range x.Processes {
		parts = max(parts, int(p.restarts)+1)
	}
	if parts > 1 {
		x.lose(fmt.Sprintf("the run was so long that it was checked in %d parts, as under -race; "+
			"no race between two parts was looked for", parts), false)
	}
}
