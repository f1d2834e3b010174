package detect

import "github.com/racecheck/racecheck/internal/detect/vclock"

// orders is a point in each of the three orders.
type orders struct {
	hb               vclock.Clock
	kept, deliberate vclock.Clock
}

type goroutine struct {
	orders
	began    uint32        // the index at which the current epoch began
	exposed  uint32        // the last epoch that others learned of while it went on
	advanced int           // 1 + its index in Detector.advanced, or 0
	effort   vclock.Effort // since its last event
	locks    *Lock
	took     *state // the last buffered channel that it received from
	loans    []loan // the last few things that it took from pools and has not put back

	era   uint32 // of the detector, as of its clocks
	since uint32 // its last epoch before the window, or outside
	// unfinished counts its sections that began before that, and go on.
	unfinished int

	// countedItself is the address of the WaitGroup that it added to before it did anything else.
	countedItself uint64

	// unsurelyAfter is some of what would happen before it, if the unsure edges were sure.
	unsurelyAfter *vclock.Clock

	trail *trail // nil unless hazards are looked for

	past past

	test       int32 // 1 + its index in Detector.Tests; inherited from the parent
	ownTest    bool
	ended      bool
	overflowed bool   // it may hold locks that are not on its list
	unkept     bool   // the detector spares the reads-from order
	name       []byte // of a test, so far
}

func (g *goroutine) epoch() uint32 { return g.hb.Self.Epoch }

// advance begins an epoch of g.
func (s *Detector) advance(g *goroutine, epoch uint32) {
	g.hb.Self.Epoch, g.kept.Self.Epoch, g.deliberate.Self.Epoch = epoch, epoch, epoch
	g.began = s.index
	if g.advanced == 0 {
		s.advanced = append(s.advanced, g)
		g.advanced = len(s.advanced)
	}
}

// present returns the point that follows the current epoch of every goroutine.
func (s *Detector) present() orders {
	for _, g := range s.advanced {
		g.advanced, g.exposed = 0, g.epoch()
		s.everything.Add(g.hb.Self)
	}
	s.advanced = s.advanced[:0]
	return orders{s.everything, s.everything, s.everything}
}

// forget leaves g with nothing but its own epochs, as one that runs timers is before each.
func (g *goroutine) forget() {
	g.hb.Forget()
	g.kept.Forget()
	g.deliberate.Forget()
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
func (g *goroutine) happenAfter(c *vclock.Clock) { g.hb.Join(c, &g.effort) }

// keep adds to the reads-from order of g.
func (g *goroutine) keep(c *vclock.Clock) {
	if g.unkept {
		g.noteBeginning()
	} else if g.kept.Join(c, &g.effort) {
		g.closeSections()
		if g.exposed == g.epoch() {
			g.kept.Outgrow()
		}
		g.remember()
	}
}

// keeps reports whether the reads-from order has the access e before g, or is not kept.
func (g *goroutine) keeps(e *access) bool { return g.unkept || g.kept.Knows(e.Stamp) }

// closeSections applies the one thing that a lock adds to the reads-from order: a
// section that must begin before g's must end before it too.
func (g *goroutine) closeSections() (changed bool) {
	for l := g.locks; l != nil && !g.unkept; l = l.Outer {
		if o := l.mutex; o.entered.Goroutine != 0 && g.kept.Knows(o.entered) {
			changed = g.kept.Join(&o.kept, &g.effort) || changed
		}
	}
	return changed
}
