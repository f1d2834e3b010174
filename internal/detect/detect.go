// Package detect makes the one linear pass over a log, while the program runs.
// It sorts each pair of conflicting accesses by the weakest of three orders
// that holds between them.
//
//   - Happens-before is the order of Go's memory model. A pair that it leaves
//     free is an observed race. It lacks the edges through the kernel that are
//     unsure: see [Pair.Outside].
//   - The reads-from order is what every correct reordering keeps: who started whom,
//     and whose value each read saw. It lacks the order of critical sections. A
//     pair that only happens-before orders, with no common lock, is a candidate
//     for package decide.
//   - The deliberate order is what programs use to hand work over: go
//     statements, messages, WaitGroups. It lacks what flows through memory,
//     atomics, pools and I/O, which may be an accident. A pair that it leaves
//     free is a suspicion, for package confirm.
//
// If asked, it also notes the hazards: operations that may deadlock or panic in another
// schedule. And it keeps what each snapshot says of the goroutines that are blocked.
//
// It pairs accesses within a window: see window.go. The recorder reports the observed races beyond that.
// Memory follows the shared words and the live goroutines, not the length of the log.
package detect

import (
	"fmt"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Detector is the state of the pass over one process's log.
type Detector struct {
	Contexts Contexts
	Pairs    Pairs
	// Tests lists the tests in the order in which they began.
	Tests  []Test
	Roster Roster
	// Effects lists what the process did outside itself.
	Effects []Effect
	// Failure is where the first of them failed, or the process panicked or gave up.
	Failure *Access
	// Overflowed is set if the recorder ran out of epochs.
	Overflowed bool
	// Forgotten counts the writes that could not be compared with every read before them.
	Forgotten int

	// HazardChecks says which hazards to look for. It must be set before the first record.
	HazardChecks checks.Set
	// SkipsPrediction says that no candidates are wanted. Such pairs are then suspicions.
	SkipsPrediction bool
	// Rolls says that the log may never end. Where a goroutine was started is then forgotten, long after its end.
	Rolls     bool
	Hazards   Hazards
	Snapshots []Snapshot
	// SnapshotCount includes those that a later one has replaced.
	SnapshotCount int
	Misuses       []Misuse
	Points        []Point
	// Tries says that some lock was tried, so that it matters when a section ends.
	Tries bool
	// PluginFrames is the text of the Symbol records.
	PluginFrames []byte

	index       uint32 // of the record in hand
	anyFailed   bool   // of the tests
	lives       lives
	ended       []uint32     // the last goroutines to do so
	spare       []*goroutine // of those that are forgotten, for their room
	wills       []will       // of the same, by goroutine
	memory      memory
	evicted     evicted
	unsureEdges []unsureEdge
	blocked     []Waiter            // of the snapshot under way
	reaches     map[uint32][]uint32 // in that, by waiter
	users       map[uint64][]access // the last of each object, if meetings are marked
	lockOrders  lockOrders
	everything  vclock.Clock // as of the last call of present, and of the goroutines that have ended
	advanced    []*goroutine // since then

	windows       windows
	joinedWindows int
	recorded      recorded
	held          []wire.Record // the Holds of the snapshot under way
}

// New returns a detector that has seen nothing. It ends a window once joins of clocks have visited so many
// more nodes than it has had records. With 0 it never does, which a log needs that has no races from the recorder.
func New(effort uint64) *Detector {
	most := vclock.Effort(effort)
	s := &Detector{
		Contexts: Contexts{{}}, Pairs: newPairs(), memory: newMemory(),
		windows: windows{number: 1, joined: true, credit: most, most: most}, joinedWindows: 1,
	}
	*s.lives.add(0) = life{state: &goroutine{}, born: 1}
	return s
}

// Records returns the number of records seen.
func (s *Detector) Records() int { return int(s.index) }

// Goroutines returns the number of goroutines seen.
func (s *Detector) Goroutines() int { return s.lives.count - 1 }

// Consume takes the next records of the log.
func (s *Detector) Consume(records []wire.Record) error {
	for i := range records {
		r := &records[i]
		if i%lookAhead == 0 && !s.windows.resting {
			s.memory.warm(records[i:min(i+lookAhead, len(records))])
		}
		if s.Overflowed {
			break
		}
		if !s.wellFormed(r) {
			return s.damaged()
		}
		if r.Kind == wire.End && s.lives.at(r.Goroutine).state == nil {
			s.lives.at(r.Goroutine).ended = true
			s.index++
			continue
		}
		g := s.goroutine(r.Goroutine)
		switch r.Kind {
		case wire.Read, wire.Write:
			s.access(g, r)
		case wire.Context:
			s.seeStack(r)
		case wire.Name:
			s.name(g, r)
		case wire.Affect:
			s.affect(g, r)
		case wire.End:
			s.end(g, r.Goroutine)
		case wire.Overflow:
			s.Overflowed = true
		case wire.Start:
			s.start(g, r)
		case wire.Blocked, wire.Reaches, wire.Snapshot, wire.Misused, wire.Point, wire.Symbol, wire.SetTimer, wire.Holds:
			s.keepReport(g, r)
		case wire.Gap:
			s.gap(r)
		case wire.Join:
			s.join(g, r)
		case wire.Rival, wire.Race:
			s.recordedRace(g, r)
		default:
			s.event(g, r)
		}
		if g.effort != 0 {
			s.pay(g)
		}
		s.index++
	}
	return nil
}

// event takes a synchronizing operation.
func (s *Detector) event(g *goroutine, r *wire.Record) {
	if g.since == outside { // its window has just ended
		return
	} else if s.windows.resting {
		s.pass(g, r)
		return
	}
	if s.HazardChecks != 0 {
		s.findHazards(g, r)
	}
	if s.users != nil {
		s.meetAtObject(g, r)
	}
	s.synchronize(g, r)
}

// Skim is Consume for those who need only the stacks of a log, and that it is well formed.
func (s *Detector) Skim(records []wire.Record) error {
	for i := range records {
		switch r := &records[i]; {
		case !s.wellFormed(r):
			return s.damaged()
		case r.Kind == wire.Context:
			s.Contexts.define(r)
		case r.Kind == wire.Start:
			s.bear(r)
		}
		s.index++
	}
	return nil
}

func (s *Detector) damaged() error { return fmt.Errorf("record %d of the log is damaged", s.index) }

// Finish adds the hazards that need the whole log, and frees what only Consume needs, which must not be called again.
func (s *Detector) Finish() {
	s.addWriters()
	s.memory, s.evicted, s.advanced = memory{}, evicted{}, nil
	s.spare, s.wills, s.unsureEdges, s.users = nil, nil, nil, nil
	for l := range s.lives.withState() {
		l.state = nil
	}
}

// maxLead bounds how far a new number may be ahead of those seen. Threads take
// numbers and then log them, so the log has them only roughly in order.
const maxLead = 1 << 16

// wellFormed reports whether r refers only to what earlier records defined.
func (s *Detector) wellFormed(r *wire.Record) bool {
	known := func(id uint32) bool { return int(id) < s.lives.count && s.lives.at(id).born != 0 }
	switch r.Kind {
	case wire.Context:
		return r.Site < r.Context && int(r.Context) < len(s.Contexts)+maxLead
	case wire.Name, wire.Symbol:
		if r.Count > 8 {
			return false
		}
	case wire.Start:
		if r.Addr == 0 || r.Addr >= uint64(s.lives.count+maxLead) || known(uint32(r.Addr)) || !known(r.Site) {
			return false
		}
	case wire.Rendezvous:
		if !known(r.Site) || r.Addr >= uint64(len(s.Contexts)) {
			return false
		}
	case wire.Rival:
		if r.Site == 0 || !known(r.Site) {
			return false
		}
	case wire.Misused:
		if !known(r.Site) || int(r.Count) >= len(s.Contexts) {
			return false
		}
	case wire.Read, wire.Write:
		if r.Addr%pageBytes/8+uint64(r.Count) > pageWords {
			return false
		}
	}
	return r.Kind != 0 && r.Kind < wire.Kinds && r.Kind != wire.Restart && known(r.Goroutine) && int(r.Context) < len(s.Contexts)
}
