package predict

import "slices"

// A pairScan finds, in one pass, the pairs that are worth deciding: conflicting
// accesses that no lock guards both of, and of which neither is in the other's
// cone. It passes over the rest in bulk.
type pairScan struct {
	order    trf
	held     []lockset // by thread
	classes  [][]class // by variable
	position func(e int32) int32
	repeats  map[int32]int // by position: how many accesses it has
	steps    int64         // classes and accesses looked at, since the caller last cleared it
}

// A class is accesses to one variable that can be ruled out together.
type class struct {
	write    bool
	position int32   // that of them all, or none for a mix of rare positions
	locks    lockset // locks that all of them hold
	accesses []access

	// The first covered accesses are all in the cone of the event coveredBy.
	covered   int32
	coveredBy int32
}

type access struct {
	event int32
	skip  int32 // the place in the class of the last earlier access outside its cone
}

// These limits keep classes few and small. Past them, the scan only lets more through.
const (
	rarePosition = 8  // a position with no more accesses than this gets no class of its own
	maxLocksets  = 8  // classes that differ in their locks alone
	maxHeld      = 16 // locks in a lockset
)

func newPairScan(t *Trace, position func(e int32) int32) *pairScan {
	s := &pairScan{
		order: newTRF(t), held: make([]lockset, t.threads), classes: make([][]class, t.variables),
		position: position, repeats: map[int32]int{},
	}
	for e, ev := range t.events {
		if ev.Op.isAccess() && t.contends(int32(e)) {
			s.repeats[position(int32(e))]++
		}
	}
	return s
}

// step moves past the next live event, and gives out the pairs that end in it.
func (s *pairScan) step(e int32, out *predictor) {
	t := s.order.Trace
	s.order.enter(e)
	if ev := t.events[e]; t.contends(e) {
		if ev.Op.isAccess() {
			s.pairUp(e, out)
			s.classify(e)
		} else {
			s.held[ev.Thread].apply(ev)
		}
	}
	s.order.leave(e)
}

func (s *pairScan) pairUp(e int32, out *predictor) {
	ev, position := s.order.events[e], s.position(e)
	s.steps += int64(len(s.classes[ev.Operand]))
	for i := range s.classes[ev.Operand] {
		c := &s.classes[ev.Operand][i]
		if !c.write && ev.Op == Read || c.locks.excludes(s.held[ev.Thread]) {
			continue
		}
		for at := s.free(c, len32(c.accesses), e); at != none; at = s.free(c, at, e) {
			first := c.accesses[at].event
			if g := pairGroup(s.position(first), position); !out.wants(g) {
				if c.position != none {
					break // the rest of the class is in the same group
				}
			} else if !out.take(g, first, e) {
				return
			}
		}
	}
}

// free returns the last place in c before end whose access is outside the cone of e, or none.
func (s *pairScan) free(c *class, end, e int32) int32 {
	floor := int32(0)
	if c.covered > 0 && s.order.precedes(c.coveredBy, e) {
		floor = c.covered
	}
	for at := end - 1; at >= floor; at = c.accesses[at].skip {
		if s.steps++; !s.order.precedes(c.accesses[at].event, e) {
			return at
		}
	}
	if end > c.covered {
		c.covered, c.coveredBy = end, s.order.firstToKnow(c.accesses[end-1].event, e)
	}
	return none
}

func (s *pairScan) classify(e int32) {
	c := s.classOf(e)
	c.accesses = append(c.accesses, access{e, s.free(c, len32(c.accesses), e)})
}

func (s *pairScan) classOf(e int32) *class {
	ev, position := s.order.events[e], s.position(e)
	if s.repeats[position] <= rarePosition {
		position = none
	}
	write, locks, classes := ev.Op == Write, s.held[ev.Thread], s.classes[ev.Operand]
	alike := 0
	for i := range classes {
		c := &classes[i]
		if c.write != write || c.position != position {
			continue
		}
		if slices.Equal(c.locks, locks) {
			return c
		}
		if alike++; alike >= maxLocksets && slices.ContainsFunc(c.locks, locks.has) {
			c.locks = slices.DeleteFunc(c.locks, func(l heldLock) bool { return !locks.has(l) })
			return c
		}
	}
	s.classes[ev.Operand] = append(classes, class{write: write, position: position, locks: slices.Clone(locks)})
	return &s.classes[ev.Operand][len(classes)]
}

func len32(accesses []access) int32 { return int32(len(accesses)) }
