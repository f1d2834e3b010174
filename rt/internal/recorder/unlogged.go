package recorder

// This file takes the accesses outside a window. There are no turns to follow then: each takes
// its cell, and is compared with the past. The flags that it leaves make a later window begin a turn where it must.

// read records the read c of the word at addr, and of those of the next limit-1 whose shadow is the same. It returns how many that was.
//
//go:nosplit
func (g *goroutine) read(s *shadow, addr, limit uintptr, c cell) (words uintptr) {
	old := *s
	w, r := old.write, old.read
	now, lost, flags := c, cell(0), w&flagBits
	if g.foreign(r) {
		now, lost, flags = c|amongOthers, g.lost(r.pastRead(), c), flags|shared
	} else if r.isAccess() {
		now, lost = g.renew(r.pastRead(), c)
		now |= r & amongOthers
	}
	isForeign := g.foreign(w)
	if isForeign {
		flags |= shared | readByOthers
	}
	if flags != w&flagBits {
		s.write.flag(flags)
	}
	s.read, words = now, s.spread(old, limit, shadow{w | flags, now})
	// Any earlier write of the same bytes has been compared with w.
	if found := isForeign && g.races(w.pastWrite(), addr, c); !found && w.isAccess() && flags&shared != 0 && !c.within(w.accessed()) {
		g.compareAnnexes(old, addr, words, c)
	}
	if lost != 0 {
		g.spill(s, addr, words, lost)
	}
	return words
}

// write is the same for a write.
//
//go:nosplit
func (g *goroutine) write(s *shadow, addr, limit uintptr, c cell) (words uintptr) {
	for {
		old := *s
		w, now, lost := old.write, shadow{c, old.read &^ amongOthers}, cell(0)
		others := which{write: g.foreign(w), read: g.foreign(old.read)}
		if others.write {
			lost = g.lost(w.pastWrite(), c|wrote)
		} else if w.isAccess() {
			now.write, lost = g.renew(w.pastWrite(), c|wrote)
		}
		if now.write |= w & (known | shared); others != (which{}) {
			now.write |= shared
		}
		if others.read {
			now.read = 0
		}
		if !s.become(old, now) {
			continue
		}
		if words = s.spread(old, limit, now); now.write&shared != 0 {
			g.compare(old, addr, words, c|wrote)
		}
		if others.read {
			g.spill(s, addr, words, g.lost(old.read.pastRead(), c|wrote))
		}
		if lost != 0 {
			g.spill(s, addr, words, lost)
		}
		return words
	}
}

// renew returns the cell that takes the place of the goroutine's own past access e, for its new one c. If that cannot stand for both, e is lost.
//
//go:nosplit
func (g *goroutine) renew(e, c cell) (now, lost cell) {
	now = c &^ wrote
	switch {
	case e&wasAtomic != 0:
		return now, g.lost(e, c)
	case e.accessed().within(c):
		return now, 0
	case (e^c)&(epochBits|contextBits) == 0:
		return now | e&maskBits, 0
	}
	if blended := now.over(e &^ wrote); blended != 0 {
		return blended&^earlier | e.maskIn(c), 0
	}
	return now, e
}
