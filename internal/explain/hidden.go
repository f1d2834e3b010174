package explain

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// How far before an access its lock is looked for, and how long a stretch of
// the log is searched for a route.
const lookBack, maxStretch = 1 << 12, 1 << 22

// maxHops is how many hops a report shows. Of more, it shows the first and the last.
const maxHops = 4

// Hidden adds to a race what ordered its pair in this run, and the steps of the
// order in which it happens. For a predicted race, witness has the indexes of
// the records that run, in order. For a confirmed one it is nil: the first
// goroutine was held while the second ran.
func (e *Explainer) Hidden(race *finding.Finding, p detect.Pair, witness []uint32) error {
	race.HiddenBy = "Synchronization that happened to come between the accesses ordered them."
	if p.Across {
		return nil
	}
	from, to := max(p.First.Since, lookBack)-lookBack, p.Second.Index+1
	var records []wire.Record
	if size := int(to - from); e.log.First() <= from && to <= e.log.Len() && size <= min(maxStretch, e.reading) {
		var err error
		if records, err = e.log.Slice(from, to); err != nil {
			return err
		}
		e.reading -= size
	}
	hops := route(records, from, p)
	if len(hops) > maxHops {
		hops = slices.Delete(hops, maxHops/2, len(hops)-maxHops/2)
	}
	if sentences := e.sentences(hops); sentences != "" {
		race.HiddenBy = sentences + " That ordered the accesses in this run, but nothing makes it so."
	}

	s := story{records: records, from: from, events: map[step]event{}, reversed: map[uint32]bool{}}
	left := s.epochEnd(p.First)
	s.addHeld(p.First, left)
	s.addHeld(p.Second, p.Second.Index)
	for _, h := range hops {
		s.addHop(h, witness)
	}
	var accesses [2]finding.Step
	for i, a := range race.Parties {
		accesses[i] = finding.Step{Goroutine: a.Goroutine, Op: a.Op, Object: race.Variable, At: e.At([]uint32{p.First.Context, p.Second.Context}[i])}
	}

	events := s.inOrder()
	split, _ := slices.BinarySearchFunc(events, left, func(ev event, index uint32) int { return cmp.Compare(ev.index, index) })
	race.Recorded = slices.Concat(e.steps(events[:split], s), accesses[:1], e.steps(events[split:], s), accesses[1:])
	if witness != nil {
		events = slices.DeleteFunc(events, func(ev event) bool { return !slices.Contains(witness, ev.index) })
		slices.SortFunc(events, func(a, b event) int { return slices.Index(witness, a.index) - slices.Index(witness, b.index) })
	} else {
		second := slices.DeleteFunc(slices.Clone(events), func(ev event) bool { return ev.Goroutine != p.Second.Goroutine })
		events = append(second, slices.DeleteFunc(events[:split], func(ev event) bool { return ev.Goroutine != p.First.Goroutine })...)
	}
	race.Witness = append(e.steps(events, s), accesses[:]...)
	return nil
}

// sentences says what each hop was, except for those that any schedule has.
func (e *Explainer) sentences(hops []*hop) string {
	var all []string
	for _, h := range hops {
		from, to := h.release, h.acquire
		did, then := "used "+e.object(from), "did"
		switch from.Kind {
		case wire.Start:
			continue
		case wire.Unlock, wire.RUnlock:
			did, then = "released "+e.object(from), "took it"
		}
		all = append(all, fmt.Sprintf("Goroutine %d %s%s before goroutine %d %s%s.", from.Goroutine, did, e.where(from), to.Goroutine, then, e.where(to)))
	}
	return strings.Join(all, " ")
}

func (e *Explainer) where(ev event) string {
	if at := e.At(ev.Context); at.File != "" {
		return fmt.Sprintf(" at %s:%d", path.Base(at.File), at.Line)
	}
	return ""
}

// object names what an event works on.
func (e *Explainer) object(ev event) string {
	var what string
	switch ev.Kind {
	case wire.Lock, wire.Unlock, wire.RLock, wire.RUnlock:
		return e.lockName(ev.Context)
	case wire.Start:
		return "a go statement"
	case wire.Load, wire.Store, wire.Update:
		what = "an atomic variable"
	case wire.Release, wire.Acquire:
		what = map[wire.Class]string{wire.WaitGroup: "a WaitGroup", wire.Cond: "a Cond", wire.Pool: "a sync.Pool", wire.Global: "I/O"}[wire.Class(ev.Mask)]
	default:
		what = "a channel"
	}
	what = cmp.Or(what, "a timer or a coroutine")
	callee := e.callee(ev.Context)
	if pkg, _, _ := strings.Cut(callee, "."); callee == "" || pkg == "runtime" || pkg == "atomic" || strings.Contains(what, strings.Trim(strings.Split(callee, ".")[1], "(*)")) {
		return what
	}
	return what + " inside " + callee
}

func (e *Explainer) steps(events []event, s story) (steps []finding.Step) {
	ops := map[wire.Kind]finding.Op{wire.Lock: finding.Lock, wire.Unlock: finding.Unlock, wire.RLock: finding.RLock, wire.RUnlock: finding.RUnlock}
	names := map[uint64]string{} // one name for each lock: that of a deferred Unlock is the less sure
	for _, ev := range events {
		op, object := ops[ev.Kind], e.object(ev)
		switch _, releases := s.events[step{ev.index, ev.Goroutine, true}]; {
		case op != "":
			object = cmp.Or(names[ev.Addr], object)
			names[ev.Addr] = object
		case releases:
			op = finding.Release
		default:
			op = finding.Acquire
		}
		steps = append(steps, finding.Step{Goroutine: int(ev.Goroutine), Op: op, Object: object, At: e.At(ev.Context), Reversed: s.reversed[ev.index]})
	}
	return steps
}

// A story collects the events that a report shows.
type story struct {
	records  []wire.Record
	from     uint32
	events   map[step]event
	reversed map[uint32]bool
}

// A step is one goroutine's part in a record. A rendezvous has two.
type step struct {
	index, goroutine uint32
	releases         bool
}

func (s *story) add(ev event, releases bool) {
	if _, both := s.events[step{ev.index, ev.Goroutine, !releases}]; !both {
		s.events[step{ev.index, ev.Goroutine, releases}] = ev
	}
}

func (s *story) inOrder() (events []event) {
	order := func(k step) uint64 {
		if k.releases {
			return 2 * uint64(k.index)
		}
		return 2*uint64(k.index) + 1
	}
	for _, k := range slices.SortedFunc(maps.Keys(s.events), func(a, b step) int { return cmp.Compare(order(a), order(b)) }) {
		events = append(events, s.events[k])
	}
	return events
}

// epochEnd returns the index of the record that ended the epoch of an access.
func (s *story) epochEnd(a detect.Access) uint32 {
	for i, r := range s.records {
		if r.Kind.EndsEpoch() && r.Goroutine == a.Goroutine && r.Epoch > a.Epoch ||
			r.Kind == wire.Rendezvous && r.Site == a.Goroutine && r.Count > a.Epoch {
			return s.from + uint32(i)
		}
	}
	return a.Index
}

// nearest returns the first event of a goroutine on a lock from an index on, going in a direction.
func (s *story) nearest(goroutine uint32, lock uint64, index uint32, direction int) (event, bool) {
	for i := int(index-s.from) + direction; 0 <= i && i < len(s.records); i += direction {
		if r := s.records[i]; r.Goroutine == goroutine && r.Addr == lock && wire.Lock <= r.Kind && r.Kind <= wire.RUnlock {
			return event{r, s.from + uint32(i)}, true
		}
	}
	return event{}, false
}

// addHeld adds the starts of the sections that an access is in, at an index.
func (s *story) addHeld(a detect.Access, index uint32) {
	for l := a.Locks; l != nil; l = l.Outer {
		if ev, ok := s.nearest(a.Goroutine, l.Addr(), index, -1); ok {
			s.add(ev, false)
		}
	}
}

// addHop adds a hop, and for a lock the other ends of its two sections.
func (s *story) addHop(h *hop, witness []uint32) {
	s.add(h.release, true)
	s.add(h.acquire, false)
	if h.release.Kind != wire.Unlock && h.release.Kind != wire.RUnlock {
		return
	}
	released, acquired := slices.Index(witness, h.release.index), slices.Index(witness, h.acquire.index)
	reversed := witness == nil || acquired >= 0 && (released < 0 || released > acquired)
	s.reversed[h.acquire.index] = reversed
	if ev, ok := s.nearest(h.release.Goroutine, h.release.Addr, h.release.index, -1); ok {
		s.add(ev, false)
		s.reversed[ev.index] = s.reversed[ev.index] || reversed
	}
	if ev, ok := s.nearest(h.acquire.Goroutine, h.acquire.Addr, h.acquire.index, +1); ok {
		s.add(ev, true)
	}
}
