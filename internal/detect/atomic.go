package detect

import (
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A variable is an atomic one. It has the last accesses of a few goroutines, which
// is much cheaper than a history.
type variable struct {
	object
	hb            vclock.Clock // of the last write
	kept          vclock.Clock
	writes, loads []access
	older         chain // the loads that there was no room for
	olderWrites   chain // and the writes, unless a later one stands for them
	unchained     bool  // some write may not follow all before it, as updates do
}

// withLatest returns the last accesses of a few goroutines, with one more.
func withLatest(list []access, a *access) []access { return withAt(list, placeOf(list, a), a) }

func withAt(list []access, i int, a *access) []access {
	if i == len(list) {
		return append(list, *a)
	}
	list[i] = *a
	return list
}

// placeOf returns where in such a list an access goes: over its goroutine's last, at the end, or over the oldest.
func placeOf(list []access, a *access) int {
	const few = 4
	oldest := 0
	for i := range list {
		if list[i].Goroutine == a.Goroutine {
			return i
		}
		if list[i].index < list[oldest].index {
			oldest = i
		}
	}
	if len(list) < few {
		return len(list)
	}
	return oldest
}

func (s *Detector) atomic(g *goroutine, o *variable, r *wire.Record) {
	ending := g.epoch()
	published, during := ending, r.Epoch
	// An update passes on what it has just read. In an epoch of its own, where the log
	// leaves a number free, that has a stamp which stands for all of it, and spares others a join.
	if r.Kind == wire.Update && ending+1 < r.Epoch {
		published, during = ending+1, ending+1
	}
	s.advance(g, during)
	reads, early := r.Kind != wire.Store, r.Flags&wire.Early != 0
	if reads && !early {
		g.happenAfter(&o.hb)
	}
	a := s.atomicAccess(g, r)
	if r.Kind != wire.Load {
		a.Epoch, a.is = ending, a.is|isWrite
	} else if r.Flags&wire.Touches != 0 {
		a.is |= isWrite
	}
	if p, i := s.memory.page(r.Addr); p.words[i] != nil {
		if s.compare(g, p.words[i], &a, r.Addr&^7, 0); reads {
			s.readFrom(g, p.words[i])
		}
	}
	if early {
		g.happenAfter(&o.hb)
	}
	if reads {
		g.keep(&o.kept)
	}

	switch {
	case r.Kind != wire.Load:
		s.addWrite(g, o, &a, r.Kind)
		o.hb, o.kept = g.hb, g.kept
		o.hb.Self.Epoch, o.kept.Self.Epoch = published, published
		if during != r.Epoch {
			s.advance(g, r.Epoch)
		}
	case a.is&isWrite != 0:
		s.addWrite(g, o, &a, r.Kind)
	default:
		i := placeOf(o.loads, &a)
		if i < len(o.loads) && o.loads[i].Goroutine != a.Goroutine {
			s.evicted.push(&o.older, &o.loads[i])
		}
		o.loads = withAt(o.loads, i, &a)
	}
}

// addWrite keeps a write of g. Atomic ones do not race with each other, so one that it pushes out may still matter.
func (s *Detector) addWrite(g *goroutine, o *variable, a *access, kind wire.Kind) {
	o.unchained = o.unchained || kind == wire.Load || kind == wire.Store && len(o.writes) > 0
	i := placeOf(o.writes, a)
	if o.unchained && i < len(o.writes) && !g.hb.Knows(o.writes[i].Stamp) {
		s.evicted.push(&o.olderWrites, &o.writes[i])
	}
	o.writes = withAt(o.writes, i, a)
}

func (s *Detector) atomicAccess(g *goroutine, r *wire.Record) access {
	return access{
		Stamp:   vclock.Stamp{Goroutine: r.Goroutine, Epoch: r.Epoch},
		context: r.Context, index: s.index, locks: g.locks, test: g.test, mask: 1 << (r.Addr % 8), is: isAtomic,
	}
}

// compareAtomics sorts the pairs that a forms with the atomic accesses to some words.
func (s *Detector) compareAtomics(g *goroutine, words []*object, a *access, site uint32) {
	for _, o := range words {
		for ; o != nil; o = o.next {
			switch o.role {
			case RoleLock:
				s.compareCopy(g, &as[mutex](o).written, a, o.addr, site)
				s.compareCopy(g, &as[mutex](o).awaited, a, o.addr, site)
			case RoleAtomic:
				s.compareVariable(g, as[variable](o), a, site)
			}
		}
	}
}

func (s *Detector) compareVariable(g *goroutine, o *variable, a *access, site uint32) {
	word := o.addr &^ 7
	s.compareWith(g, o.writes, a, word, site)
	if a.is&isWrite == 0 {
		older := o.olderWrites // a read stands for none of them
		s.compareEvicted(g, &older, a, word, site)
		g.keep(&o.kept)
		return
	}
	s.compareWith(g, o.loads, a, word, site)
	s.compareEvicted(g, &o.older, a, word, site)
	s.compareEvicted(g, &o.olderWrites, a, word, site)
}
