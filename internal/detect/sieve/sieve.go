// Package sieve makes the one linear pass over a log, while the program runs.
// It sorts each pair of conflicting accesses by the weakest of three orders
// that holds between them.
//
//   - Happens-before is the order of Go's memory model. A pair that it leaves
//     free is an observed race.
//   - The kept order is what every correct reordering keeps: who started whom,
//     and whose value each read saw. It lacks the order of critical sections. A
//     pair that only happens-before orders, with no common lock, is a candidate
//     for package decide.
//   - The deliberate order is what programs use to hand work over: go
//     statements, messages, WaitGroups. It lacks what flows through memory,
//     atomics, pools and I/O, which may be an accident. A pair that it leaves
//     free is a suspicion, for package confirm.
//
// Memory follows the shared words and the live goroutines, not the length of the log.
package sieve

import (
	"fmt"
	"time"

	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Sieve is the state of the pass over one process's log.
type Sieve struct {
	Contexts Contexts
	Pairs    Pairs
	// Tests lists the tests in the order in which they began.
	Tests []Test
	// Overflowed is set if the recorder ran out of epochs.
	Overflowed bool
	// Cuts counts the points at which the sieve ordered all goroutines, to save time.
	// A pair that one of them separates is not found.
	Cuts int

	index      uint32   // of the record in hand
	anyFailed  bool     // of the tests
	lives      []life   // by goroutine
	ended      []uint32 // the last goroutines to do so
	memory     memory
	everything vclock.Clock // as of the last call of present, and of the goroutines that have ended
	advanced   []*goroutine // since then

	lastCut        orders
	budget, credit vclock.Effort
}

// A Test is one run of a test, benchmark or example.
type Test struct {
	Name       string
	Begin, End uint32 // indexes in the log; End is 0 if it never ended
	Failed     bool
}

// New returns a sieve that has seen nothing. It spends about budget on large
// joins of clocks before it makes [Sieve.Cuts].
func New(budget time.Duration) *Sieve {
	return &Sieve{
		Contexts: Contexts{{}}, Pairs: newPairs(), lives: []life{{state: new(goroutine), born: 1}}, memory: newMemory(),
		budget: effortIn(budget), credit: effortIn(budget),
	}
}

// Records returns the number of records seen.
func (s *Sieve) Records() int { return int(s.index) }

// Goroutines returns the number of goroutines seen.
func (s *Sieve) Goroutines() int { return len(s.lives) - 1 }

// Consume takes the next records of the log.
func (s *Sieve) Consume(records []wire.Record) error {
	for i := range records {
		r := &records[i]
		if i%lookAhead == 0 {
			s.memory.warm(records[i:min(i+lookAhead, len(records))])
		}
		if s.Overflowed {
			break
		}
		if !s.wellFormed(r) {
			return fmt.Errorf("record %d of the log is damaged", s.index)
		}
		g := s.goroutine(r.Goroutine)
		switch r.Kind {
		case wire.Read, wire.Write:
			s.access(g, r)
		case wire.Context:
			s.Contexts.define(r)
		case wire.Name:
			s.name(g, r)
		case wire.End:
			s.end(g, r.Goroutine)
		case wire.Overflow:
			s.Overflowed = true
		case wire.Start:
			s.start(g, r)
		default:
			s.synchronize(g, r)
		}
		s.pay(g)
		s.index++
	}
	return nil
}

// Finish frees what only Consume needs, which must not be called again.
func (s *Sieve) Finish() {
	s.memory, s.advanced = memory{}, nil
	for i := range s.lives {
		s.lives[i].state = nil
	}
}

// maxLead bounds how far a new number may be ahead of those seen. Threads take
// numbers and then log them, so the log has them only roughly in order.
const maxLead = 1 << 16

// wellFormed reports whether r refers only to what earlier records defined.
func (s *Sieve) wellFormed(r *wire.Record) bool {
	known := func(id uint32) bool { return int(id) < len(s.lives) && s.lives[id].born != 0 }
	switch r.Kind {
	case wire.Context:
		return r.Site < r.Context && int(r.Context) < len(s.Contexts)+maxLead
	case wire.Name:
		return known(r.Goroutine) && r.Count <= 8
	case wire.Start:
		if r.Addr == 0 || r.Addr >= uint64(len(s.lives)+maxLead) || known(uint32(r.Addr)) {
			return false
		}
	case wire.Rendezvous:
		if !known(r.Site) || r.Addr >= uint64(len(s.Contexts)) {
			return false
		}
	case wire.Read, wire.Write:
		if r.Addr%pageBytes/8+uint64(r.Count) > pageWords {
			return false
		}
	}
	return r.Kind != 0 && r.Kind <= wire.AcquireAll && known(r.Goroutine) && int(r.Context) < len(s.Contexts)
}

// Contexts holds the calling contexts of a log, by their number.
type Contexts []struct{ Caller, Position uint32 }

func (c *Contexts) define(r *wire.Record) {
	if missing := int(r.Context) + 1 - len(*c); missing > 0 {
		*c = append(*c, make(Contexts, missing)...)
	}
	(*c)[r.Context].Caller, (*c)[r.Context].Position = r.Site, r.Count
}

// Positions returns the positions of a context without their marks, innermost first.
func (c Contexts) Positions(context uint32) (positions []uint32) {
	for ; context != 0; context = c[context].Caller {
		positions = append(positions, c[context].Position&wire.PositionBits)
	}
	return positions
}

// Place returns the name that a context has in another run.
func (c Contexts) Place(context uint32) wire.Place {
	place := wire.Place{Position: c[context].Position}
	for ; context != 0; context = c[context].Caller {
		place.Hash = wire.Mix(place.Hash, c[context].Position)
	}
	return place
}

// Has reports whether a context has a mark of package wire.
func (c Contexts) Has(context, mark uint32) bool { return c[context].Position&mark != 0 }
