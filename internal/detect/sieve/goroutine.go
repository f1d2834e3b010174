package sieve

import (
	"sort"

	"github.com/racecheck/racecheck/internal/detect/vclock"
)

// orders is a point in each of the three orders.
type orders struct {
	hb               vclock.Lazy
	kept, deliberate vclock.Clock
}

type goroutine struct {
	orders
	graph    *vclock.Graph // the sieve's
	began    uint32        // the index at which the current epoch began
	exposed  uint32        // the last epoch that others learned of while it went on
	advanced int           // 1 + its index in Sieve.advanced, or 0
	cuts     int           // that it has followed
	effort   vclock.Effort // since its last event
	locks    *Lock
	took     *state // the last buffered channel that it received from
	loans    []loan // the last few things that it took from pools and has not put back

	// countedItself is the address of the WaitGroup that it added to before it did anything else.
	countedItself uint64

	trail *trail // nil unless hazards are looked for

	// A deferred access belongs to a past epoch. These say how things stood then.
	past   []moment
	guards []guard

	test       int32 // 1 + its index in Sieve.Tests; inherited from the parent
	ownTest    bool
	ended      bool
	unattended bool   // its last record or epoch is where the sieve spares the kept order
	name       []byte // of a test, so far
}

// A moment is the kept order as of the end of an epoch in which it grew.
type moment struct {
	began uint32
	kept  vclock.Clock
}

// A guard gives the locks of the odd epochs from this one on.
type guard struct {
	epoch uint32
	locks *Lock
}

// How much of the past a goroutine remembers. Forgetting a moment only makes
// more candidates. Forgetting a guard loses predictions for an access that old.
const maxMoments, maxGuards = 32, 1024

func (g *goroutine) epoch() uint32 { return g.hb.Self.Epoch }

// advance begins an epoch of g.
func (s *Sieve) advance(g *goroutine, epoch uint32) {
	g.hb.Self.Epoch, g.kept.Self.Epoch, g.deliberate.Self.Epoch = epoch, epoch, epoch
	g.began, g.unattended = s.index, s.attention.since > s.index
	if g.advanced == 0 {
		s.advanced = append(s.advanced, g)
		g.advanced = len(s.advanced)
	}
	if g.cuts != s.Cuts {
		g.cuts = s.Cuts
		g.follow(&s.lastCut)
	}
}

// follow orders g after o in all three orders.
func (g *goroutine) follow(o *orders) {
	g.followByChance(o)
	g.deliberate.Join(&o.deliberate, &g.effort)
}

// followByChance orders g after o, but not deliberately.
func (g *goroutine) followByChance(o *orders) {
	g.happenAfter(&o.hb)
	g.keep(&o.kept)
}

// happenAfter adds to what happens before g.
func (g *goroutine) happenAfter(c *vclock.Lazy) { g.graph.Join(&g.hb, c, &g.effort) }

// knows reports whether a stamp happens before g.
func (g *goroutine) knows(s vclock.Stamp) bool { return g.graph.Knows(&g.hb, s, &g.effort) }

// keep adds to the kept order of g.
func (g *goroutine) keep(c *vclock.Clock) {
	if g.unattended {
		g.remember() // for when the epoch began
	} else if g.kept.Join(c, &g.effort) {
		g.closeSections()
		if g.exposed == g.epoch() {
			g.kept.Outgrow()
		}
		g.remember()
	}
}

// closeSections applies the one thing that a lock adds to the kept order: a
// section that must begin before g's must end before it too.
func (g *goroutine) closeSections() (changed bool) {
	for l := g.locks; l != nil && !g.unattended; l = l.Outer {
		if o := l.mutex; o.entered.Goroutine != 0 && g.kept.Knows(o.entered) {
			changed = g.kept.Join(&o.kept, &g.effort) || changed
		}
	}
	return changed
}

func (g *goroutine) remember() {
	if n := len(g.past); n > 0 && g.past[n-1].kept.Self == g.kept.Self {
		g.past = g.past[:n-1]
	} else if n == maxMoments {
		// Drop every other one of the older half.
		for i := range maxMoments / 4 {
			g.past[i] = g.past[2*i]
		}
		g.past = append(g.past[:maxMoments/4], g.past[maxMoments/2:]...)
	}
	g.past = append(g.past, moment{g.began, g.kept})
}

// at returns a moment no later than the end of an epoch of g.
func (g *goroutine) at(epoch uint32) moment {
	if epoch >= g.epoch() {
		return moment{g.began, g.kept}
	}
	i := len(g.past) - 1
	for i > 0 && g.past[i].kept.Self.Epoch > epoch {
		i--
	}
	m := g.past[i]
	m.kept.Self.Epoch = epoch
	return m
}

// setLocks changes the locks that g holds, from its current epoch on.
func (g *goroutine) setLocks(locks *Lock) {
	g.locks = locks
	if n := len(g.guards); g.epoch()%2 == 1 && (n == 0 || g.guards[n-1].locks != locks) {
		if n == maxGuards {
			g.guards = append(g.guards[:0], g.guards[maxGuards/2:]...)
		}
		g.guards = append(g.guards, guard{g.epoch(), locks})
	}
}

// locksAt returns the locks that g held in an epoch, if it still knows them.
func (g *goroutine) locksAt(epoch uint32) (locks *Lock, known bool) {
	if epoch >= g.epoch() {
		return g.locks, true
	}
	if epoch%2 == 0 {
		return nil, true
	}
	i := sort.Search(len(g.guards), func(i int) bool { return g.guards[i].epoch > epoch })
	if i == 0 {
		return nil, false
	}
	return g.guards[i-1].locks, true
}
