package detect

import "github.com/racecheck/racecheck/internal/detect/vclock"

// orders is a point in each of the three orders.
type orders struct {
	hb               vclock.Lazy
	kept, deliberate vclock.Clock
}

type goroutine struct {
	orders
	graph    *vclock.Graph // the detector's
	began    uint32        // the index at which the current epoch began
	exposed  uint32        // the last epoch that others learned of while it went on
	advanced int           // 1 + its index in Detector.advanced, or 0
	cuts     int           // that it has followed
	effort   vclock.Effort // since its last event, for happens-before
	extra    vclock.Effort // and for the other orders
	locks    *Lock
	took     *state // the last buffered channel that it received from
	loans    []loan // the last few things that it took from pools and has not put back

	// countedItself is the address of the WaitGroup that it added to before it did anything else.
	countedItself uint64

	// unsurelyAfter is some of what would happen before it, if the unsure edges were sure.
	unsurelyAfter *vclock.Lazy

	trail *trail // nil unless hazards are looked for

	past past

	test      int32 // 1 + its index in Detector.Tests; inherited from the parent
	ownTest   bool
	ended     bool
	unsampled bool   // its last record or epoch is where the detector spares the reads-from order
	name      []byte // of a test, so far
}

func (g *goroutine) epoch() uint32 { return g.hb.Self.Epoch }

// advance begins an epoch of g.
func (s *Detector) advance(g *goroutine, epoch uint32) {
	g.hb.Self.Epoch, g.kept.Self.Epoch, g.deliberate.Self.Epoch = epoch, epoch, epoch
	g.began, g.unsampled = s.index, s.quota.since > s.index
	if s.crowd.Defers {
		g.noteBeginning() // which keeps a search for the epoch short
	}
	g.graph.Settle(&g.hb, &g.effort)
	if g.advanced == 0 {
		s.advanced = append(s.advanced, g)
		g.advanced = len(s.advanced)
	}
	if g.cuts != s.cuts.count {
		g.cuts = s.cuts.count
		g.follow(&s.cuts.last)
	}
}

// follow orders g after o in all three orders.
func (g *goroutine) follow(o *orders) {
	g.followByChance(o)
	g.deliberate.Join(&o.deliberate, &g.extra)
}

// followByChance orders g after o, but not deliberately.
func (g *goroutine) followByChance(o *orders) {
	g.happenAfter(&o.hb)
	g.keep(&o.kept)
}

// happenAfter adds to what happens before g.
func (g *goroutine) happenAfter(c *vclock.Lazy) { g.graph.Join(&g.hb, c, &g.effort) }

// keep adds to the reads-from order of g.
func (g *goroutine) keep(c *vclock.Clock) {
	if g.unsampled {
		g.noteBeginning()
	} else if g.kept.Join(c, &g.extra) {
		g.closeSections()
		if g.exposed == g.epoch() {
			g.kept.Outgrow()
		}
		g.remember()
	}
}

// closeSections applies the one thing that a lock adds to the reads-from order: a
// section that must begin before g's must end before it too.
func (g *goroutine) closeSections() (changed bool) {
	for l := g.locks; l != nil && !g.unsampled; l = l.Outer {
		if o := l.mutex; o.entered.Goroutine != 0 && g.kept.Knows(o.entered) {
			changed = g.kept.Join(&o.kept, &g.extra) || changed
		}
	}
	return changed
}
