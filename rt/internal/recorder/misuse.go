package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records the operations that panic. One whose panic is recovered is the
// program's way to ask, so the log only hears of those that the process dies of.

type misuse struct {
	what    wire.Misuse
	context uint32
	object  uintptr
	late    bool // a test had failed already
}

// MisusedChannel runs before an operation on c panics.
func MisusedChannel(c unsafe.Pointer, what wire.Misuse) {
	if g := running(); g != nil {
		Observe(c) // a closed channel does not change
		g.misuse = misuse{what, g.operation(), uintptr(c), anyFailed}
	}
}

// Misused runs before an operation of package sync on the object at p does.
func Misused(p unsafe.Pointer, what wire.Misuse) {
	g := running()
	if g == nil {
		return
	}
	if g.misuse = (misuse{what, g.here(sys.GetCallerPC()), uintptr(p), anyFailed}); what != wire.NegativeCounter {
		g.dieOfMisuse() // nothing recovers from the others
	} else {
		g.survey() // it has learned of every Done before
	}
}

// Panicked runs for each panic that the process dies of.
func Panicked(message string) {
	messages := [...]string{
		wire.SendOnClosed:    "send on closed channel",
		wire.CloseOfClosed:   "close of closed channel",
		wire.NegativeCounter: "sync: negative WaitGroup counter",
	}
	if g := running(); g != nil && g.misuse.what != 0 && int(g.misuse.what) < len(messages) && messages[g.misuse.what] == message {
		g.dieOfMisuse()
	}
}

func (g *goroutine) dieOfMisuse() {
	d := detail{class: wire.Class(g.misuse.what), context: g.misuse.context}
	if g.misuse.late {
		d.flags = wire.Failed
	}
	if what := g.misuse.what; what == wire.SendOnClosed || what == wire.CloseOfClosed {
		closed := syncVarOf(g.misuse.object, forClose)
		d.site, d.count = closed.by, numberOf(closed.at)
	}
	g.reportEvent(wire.Misused, g.misuse.object, d)
	g.misuse.what = 0
}
