package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// slow holds the functions behind the hooks. The linker does not follow a
// call through it, so their frames do not count against the 800 bytes that it
// allows a chain of nosplit functions. The race tag doubles the real allowance. On amd64 the deepest chain takes about 1,300.
var slow struct {
	// Accesses:
	scalar     func(g *goroutine, addr uintptr, how manner, fp uintptr)
	miss       func(g *goroutine, s *shadow, addr uintptr, how manner, fp uintptr)
	span       func(g *goroutine, addr, size uintptr, how manner, pc, fp uintptr)
	loggedTurn func(g *goroutine, s *shadow, addr, limit uintptr, c cell, writes bool) (old shadow, words uintptr, kept bool)
	blend      func(c, old cell, age uint32) cell
	unmark     func(page uintptr)
	unwatched  func(addr uintptr) bool
	report     func(g *goroutine, e cell, addr uintptr, c cell) bool
	suspect    func(g *goroutine, old shadow, addr uintptr, c cell)

	// Events:
	event, remark, order func(g *goroutine, kind wire.Kind, addr uintptr, d detail)
	atomic               func(g *goroutine, op atomicOp, p unsafe.Pointer, a, b uint64, pc uintptr) uint64
	unite                func(r *vectorRef, other vectorRef, size uint32)
	takeBlock            func(g *goroutine) uint32
	join                 func(g *goroutine, window uint32)

	// Stacks:
	enter        func(g *goroutine, fp uintptr)
	walk         func(g *goroutine, fp uintptr, position uint32) uint32
	define, fold func(caller, position uint32) uint32
	introduce    func(context uint32) uint32
	describe     func(position uint32)

	// Steering and coverage:
	steer       func(g *goroutine, context uint32, addr uintptr) *breakpoint
	arrive      func(g *goroutine, context uint32)
	cover       func(pc uintptr)
	coverAtomic func(g *goroutine, pc uintptr)
}

func initSlow() {
	slow.scalar, slow.miss, slow.span = (*goroutine).scalar, (*goroutine).miss, (*goroutine).span
	slow.loggedTurn, slow.blend, slow.report = (*goroutine).takeLoggedTurn, makeBlend, (*goroutine).report
	slow.unmark, slow.unwatched, slow.suspect = unmark, unwatched, (*goroutine).suspect

	slow.event, slow.remark, slow.order, slow.atomic = (*goroutine).event, (*goroutine).remark, (*goroutine).order, (*goroutine).atomic
	slow.unite, slow.takeBlock, slow.join = (*vectorRef).unite, (*goroutine).takeBlock, (*goroutine).join

	slow.enter, slow.walk = (*goroutine).enter, (*goroutine).walk
	slow.define, slow.fold, slow.introduce, slow.describe = defineContext, fold, introduce, logFrames

	slow.steer, slow.arrive, slow.cover, slow.coverAtomic = (*goroutine).steer, (*goroutine).arrive, logPosition, (*goroutine).coverAtomic
}
