package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file matches the releases and acquires that are wire.Numbered: those of a Cond, and of a queue in the kernel.

// A letter is such a release that is yet to be acquired.
type letter struct {
	next     uintptr
	clock    clock
	position uint32
	// Of a Cond: how many waiters it wakes, and how many of them have yet to go on.
	wakes, asleep uint32
}

const letterClass class = 0

//go:nosplit
func letterAt(addr uintptr) *letter { return (*letter)(host.Pointer(addr)) }

// letters is a list of them, the oldest first.
type letters struct {
	first, last       uintptr
	count, generation uint32
}

// maxLetters bounds a queue in the kernel, whose other end may be in another process.
const maxLetters = 1 << 10

//go:nosplit
func (q *letters) add(position, wakes uint32) *letter {
	fresh := letterClass.borrow()
	*letterAt(fresh) = letter{position: position, wakes: wakes, asleep: wakes}
	if q.last == 0 {
		q.first = fresh
	} else {
		letterAt(q.last).next = fresh
	}
	q.last, q.count = fresh, q.count+1
	return letterAt(fresh)
}

// removeAfter removes the letter after another, or with 0 the first.
//
//go:nosplit
func (q *letters) removeAfter(before uintptr) {
	link := &q.first
	if before != 0 {
		link = &letterAt(before).next
	}
	removed := *link
	if *link, q.count = letterAt(removed).next, q.count-1; *link == 0 {
		q.last = before
	}
	letterAt(removed).clock.known.become(0)
	letterClass.giveBack(removed)
}

//go:nosplit
func (q *letters) clear() {
	for q.first != 0 {
		q.removeAfter(0)
	}
}

// post makes a numbered release. In a full queue it joins the last, which then arrives only as late as this one.
//
//go:nosplit
func (g *goroutine) post(v *syncVar, d detail) {
	q := &v.letters
	if d.class == wire.Cond {
		if d.site > 0 {
			q.add(d.count, d.site).clock.become(g.now())
		}
		return
	}
	if q.generation != d.site {
		q.clear()
		v.others.become(clock{})
		q.generation = d.site
	}
	switch last := letterAt(q.last); {
	case last != nil && last.position == d.count: // that one sent nothing
		last.clock.become(g.now())
	case q.count == maxLetters:
		last.position = d.count
		g.release(&last.clock)
	default:
		q.add(d.count, 0).clock.become(g.now())
	}
}

// collect makes a numbered acquire.
//
//go:nosplit
func (g *goroutine) collect(v *syncVar, d detail) {
	if q := &v.letters; d.class == wire.Cond {
		g.wake(q, d.count)
	} else if q.generation == d.site {
		for q.first != 0 && int32(d.count-letterAt(q.first).position) > 0 { // positions wrap around
			v.others.add(letterAt(q.first).clock)
			q.removeAfter(0)
		}
		g.acquire(&v.others)
	}
}

// wake orders the goroutine after the one Signal or Broadcast that was for its ticket.
//
//go:nosplit
func (g *goroutine) wake(q *letters, ticket uint32) {
	for before, at := uintptr(0), q.first; at != 0; before, at = at, letterAt(at).next {
		if l := letterAt(at); ticket-l.position < l.wakes {
			g.acquire(&l.clock)
			if l.asleep--; l.asleep == 0 {
				q.removeAfter(before)
			}
			return
		}
	}
}
