package detect

import (
	"math/bits"
	"slices"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An access is an entry of a history.
type access struct {
	vclock.Stamp
	context uint32
	index   uint32
	locks   *Lock
	test    int32
	mask    uint8
	live    uint8 // of a write: the bytes that still hold its value
	is      traits
}

type traits uint8

const (
	isWrite traits = 1 << iota
	isAtomic
	isDeferred
	isVague    // its locks are forgotten
	isRepeated // many have had its stack before
	isLocking  // one of the writes that a Mutex has at each use
)

// How many accesses of each kind a history holds. When it is full, the oldest
// write goes, and the oldest read is evicted. ThreadSanitizer holds four in all.
const maxWrites, maxReads = 12, 12

func (s *Detector) access(g *goroutine, r *wire.Record) {
	p, i := s.memory.page(r.Addr)
	end := i + int(r.Count)
	if r.Flags&wire.First != 0 {
		s.forget(p, i, end)
	}
	if r.Mask == 0 || r.Goroutine == 0 || !s.follows(g, r.Epoch) {
		return
	}
	is, locks := s.traitsOf(r), g.locks
	if is&isDeferred != 0 {
		var known bool
		if locks, known = g.locksAt(r.Epoch); !known {
			is |= isVague
		}
	}
	// Field by field, since the copy of a literal would wait for its narrow stores.
	var a access
	a.Stamp, a.context, a.index = vclock.Stamp{Goroutine: r.Goroutine, Epoch: r.Epoch}, r.Context, s.index
	a.locks, a.test, a.mask, a.is = locks, g.test, r.Mask, is
	if p.objects != nil && a.is&isDeferred == 0 {
		s.compareAtomics(g, p.objects[i:end], &a, r.Site)
	}
	for i < end {
		h, next := p.own(i, end)
		if a.is&isDeferred == 0 {
			s.compare(g, h, &a, r.Addr&^(pageBytes-1)+uint64(i)*8, r.Site)
			if a.is&isWrite == 0 || s.Contexts.Has(r.Context, wire.AlsoReads) {
				s.readFrom(g, h)
			}
		}
		s.add(g, h, &a)
		i, a.mask = next, r.Mask
	}
}

func (s *Detector) traitsOf(r *wire.Record) (is traits) {
	if r.Kind == wire.Write {
		is |= isWrite
	}
	if s.Contexts.Has(r.Context, wire.Atomic) {
		is |= isAtomic
	}
	if s.Contexts.use(r.Context) {
		is |= isRepeated
	}
	if r.Flags&wire.Deferred != 0 {
		is |= isDeferred
	}
	return is
}

// conflicts reports whether two accesses to a word, one of them a write, must be ordered.
func (a *access) conflicts(b *access) bool {
	return a.Goroutine != b.Goroutine && a.mask&b.mask != 0 && a.is&b.is&isAtomic == 0
}

// compare sorts the pairs that a, which g makes now, forms with a history.
func (s *Detector) compare(g *goroutine, h *history, a *access, word uint64, site uint32) {
	if s.users != nil {
		s.meet(g, h.writes, a)
		s.meet(g, h.reads, a)
	}
	s.compareWith(g, h.writes, a, word, site)
	if a.is&isWrite != 0 {
		s.compareWith(g, h.reads, a, word, site)
		if h.older.mask&a.mask != 0 {
			s.compareEvicted(g, &h.older, a, word, site)
		}
	}
}

func (s *Detector) compareWith(g *goroutine, earlier []access, a *access, word uint64, site uint32) {
	for i := range earlier {
		e := &earlier[i]
		if !e.conflicts(a) {
			continue
		}
		var class Class
		switch common := e.locks.common(a.locks); {
		case common.orders(), g.deliberate.Knows(e.Stamp):
			continue
		case !g.hb.Knows(e.Stamp):
			s.observe(g, e, a, addressOf(word, e, a), site)
			continue
		case common != nil, e.is&isVague != 0 && a.locks != nil:
			continue
		case !g.keeps(e):
			class = Candidate
		default:
			class = Suspicion
		}
		s.found(groupKey{e.context, a.context, a.test, class, false}, e, a, addressOf(word, e, a), site)
	}
}

// addressOf returns that of the first byte of a word that two accesses have in common.
func addressOf(word uint64, e, a *access) uint64 {
	return word + uint64(bits.TrailingZeros8(e.mask&a.mask))
}

// readFrom orders g after the writes whose values it reads. The width
// of a read is not known, so that is all the values in its word.
func (s *Detector) readFrom(g *goroutine, h *history) {
	for i := range h.writes {
		if w := &h.writes[i]; w.live != 0 && !g.keeps(w) {
			writer := s.goroutine(w.Goroutine)
			then := writer.keptAt(w.Epoch)
			writer.exposed = max(writer.exposed, w.Epoch)
			g.keep(&then)
		}
	}
}

// add puts an access of g in the history, in place of those that it makes needless. It may narrow the mask of a.
func (s *Detector) add(g *goroutine, h *history, a *access) {
	list, limit := &h.reads, maxReads
	if a.is&isWrite != 0 {
		list, limit = &h.writes, maxWrites
	}
	if a.is&isDeferred != 0 {
		if a.mask &^= h.loggedBefore(*list, a); a.mask == 0 {
			return
		}
	}
	*list = s.prune(*list, g, a)
	if a.is&isWrite != 0 {
		for i := range h.writes {
			h.writes[i].live &^= a.mask
		}
		a.live = a.mask
		h.reads = s.prune(h.reads, g, a)
	}
	if len(*list) == limit {
		i := slices.IndexFunc(*list, func(e access) bool { return e.live == 0 }) // 8 at most are live
		if a.is&isWrite == 0 {
			s.evicted.push(&h.older, &h.reads[i])
		}
		*list = slices.Delete(*list, i, i+1)
	}
	*list = append(*list, *a)
}

// loggedBefore returns the bytes that a deferred access has only because its cell
// also covers what its epoch has already logged. Its like are in list.
func (h *history) loggedBefore(list []access, a *access) (mask uint8) {
	for i := range list {
		if e := &list[i]; e.Stamp == a.Stamp && e.is&isAtomic == 0 {
			mask |= e.mask
		}
	}
	// Such a read may have left the history, for a write that stands for it.
	for i := range h.writes {
		if e := &h.writes[i]; a.is&isWrite == 0 && e.Goroutine == a.Goroutine && e.Epoch >= a.Epoch && e.locks.within(a.locks) {
			mask |= e.mask
		}
	}
	return mask
}

// prune takes from a list the bytes for which a, an access of g, now stands:
// whatever would pair with the old access pairs with a as well.
func (s *Detector) prune(list []access, g *goroutine, a *access) []access {
	kept := 0
	for i := range list {
		e := &list[i]
		if e.mask&a.mask != 0 && a.is&^e.is&isAtomic == 0 && a.locks.within(e.locks) && s.supersedes(g, a, e) {
			e.mask &^= a.mask
		}
		if e.mask != 0 {
			if kept != i {
				list[kept] = *e
			}
			kept++
		}
	}
	return list[:kept]
}

func (s *Detector) supersedes(g *goroutine, a, e *access) bool {
	switch {
	case e.Goroutine == a.Goroutine:
		return e.Epoch <= a.Epoch
	case e.context == a.context && e.live == 0 && (a.is&isRepeated != 0 || a.locks != nil && a.is&isWrite != 0):
		// One more turn at a repeated access, or at a counter. Keeping them all would push out the
		// rest, but the write before stays for what g itself does next without the lock.
		return g.hb.Unchanged(a.Epoch) && g.hb.Knows(e.Stamp)
	}
	return g.deliberate.Unchanged(a.Epoch) && g.deliberate.Knows(e.Stamp)
}
