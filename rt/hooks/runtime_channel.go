//go:build ignore

package hook

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/host"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

func Buffered(c *hchan, gp *g, kind wire.Kind, slot uint) {
	recorder.Buffered(unsafe.Pointer(c), add(c.buf, uintptr(slot)*uintptr(c.elemsize)), gp.racectx, kind, slot, c.dataqsiz, c.elemsize == 0)
}

// Default records that a select found none of its channels ready. It holds their locks.
func Default(cases []scase) {
	for _, choice := range cases {
		if choice.c != nil {
			recorder.Looked(unsafe.Pointer(choice.c))
		}
	}
}

func Length(c *hchan) int {
	n := c.qcount
	if !recorder.LookedAlready(unsafe.Pointer(c)) {
		lock(&c.lock)
		n = c.qcount
		recorder.Looked(unsafe.Pointer(c))
		unlock(&c.lock)
	}
	return int(n)
}

// Selecting lets the recorder put a case first in the order in which a select looks at them.
func Selecting(cases []scase, sends int, order []uint16) {
	if len(order) < 2 {
		return
	}
	pick := recorder.Select(len(cases), func(i int) (ready bool, due int64) {
		c := cases[i].c
		switch {
		case c == nil:
			return true, 0 // nothing to wait for
		case i < sends:
			return c.closed != 0 || !full(c), 0
		case c.timer != nil && !c.timer.isFake:
			due = c.timer.when
		}
		ready = c.closed != 0 || !empty(c)
		if ready && due == 0 && recorder.IsTimer(uintptr(unsafe.Pointer(c))) && !host.InBubble() {
			due = nanotime() // it has fired
		}
		return ready, due
	})
	for i := range order {
		if int(order[i]) == pick {
			order[0], order[i] = order[i], order[0]
		}
	}
}
