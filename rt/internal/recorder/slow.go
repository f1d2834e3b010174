package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// slow holds the functions behind the hooks. The linker does not follow a
// call through it, so their frames do not count against the 800 bytes that it
// allows a chain of nosplit functions. The race tag doubles the real allowance.
var slow struct {
	scalar      func(g *goroutine, addr uintptr, how manner, fp uintptr)
	miss        func(g *goroutine, s *shadow, addr uintptr, how manner, fp uintptr)
	span        func(g *goroutine, addr, size uintptr, how manner, pc, fp uintptr)
	loggedTurn  func(g *goroutine, s *shadow, addr, limit uintptr, c cell, writes bool) (old shadow, words uintptr, kept bool)
	enter       func(g *goroutine, fp uintptr)
	walk        func(g *goroutine, fp uintptr, position uint32) uint32
	unite       func(r *vectorRef, other vectorRef, size uint32)
	unmark      func(page uintptr)
	unwatched   func(addr uintptr) bool
	event       func(g *goroutine, kind wire.Kind, addr uintptr, d detail)
	remark      func(g *goroutine, kind wire.Kind, addr uintptr, d detail)
	atomic      func(g *goroutine, op atomicOp, p unsafe.Pointer, a, b uint64, pc uintptr) uint64
	steer       func(g *goroutine, context uint32, addr uintptr) *breakpoint
	arrive      func(g *goroutine, context uint32)
	order       func(g *goroutine, kind wire.Kind, addr uintptr, d detail)
	join        func(g *goroutine, window uint32)
	takeBlock   func(g *goroutine) uint32
	report      func(g *goroutine, e cell, addr uintptr, c cell) bool
	describe    func(position uint32)
	cover       func(pc uintptr)
	coverAtomic func(g *goroutine, pc uintptr)

	define, fold func(caller, position uint32) uint32
	blend        func(c, old cell, age uint32) cell
	introduce    func(context uint32) uint32
}

func initSlow() {
	slow.scalar, slow.miss, slow.span, slow.unmark = (*goroutine).scalar, (*goroutine).miss, (*goroutine).span, unmark
	slow.event, slow.atomic, slow.steer = (*goroutine).event, (*goroutine).atomic, (*goroutine).steer
	slow.arrive, slow.describe = (*goroutine).arrive, logFrames
	slow.cover, slow.coverAtomic = logPosition, (*goroutine).coverAtomic
	slow.remark, slow.order, slow.join = (*goroutine).remark, (*goroutine).order, (*goroutine).join
	slow.loggedTurn, slow.takeBlock, slow.report = (*goroutine).takeLoggedTurn, (*goroutine).takeBlock, (*goroutine).report
	slow.unite, slow.enter, slow.walk = (*vectorRef).unite, (*goroutine).enter, (*goroutine).walk
	slow.blend, slow.unwatched = makeBlend, unwatched
	slow.define, slow.fold, slow.introduce = defineContext, fold, introduce
}
