package detect

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

// gossip returns a log in which many goroutines meet at random, each race-free, and all
// are waited for. It returns the main goroutine too.
func gossip(seed uint64, goroutines int) (*wiretest.Log, *wiretest.Goroutine) {
	const group, cells, places = 0x2000, 0x10000, 64
	random := rand.New(rand.NewPCG(seed, 0))
	log, main := wiretest.Main()
	crowd := make([]*wiretest.Goroutine, goroutines)
	for i := range crowd {
		crowd[i] = main.Go()
	}
	for range 3 * goroutines {
		g, cell := crowd[random.IntN(goroutines)], cells+32*random.Uint64N(places)
		if random.IntN(2) == 0 {
			g.Do(wire.Update, cell+16)
		}
		g.Section(cell, func() { g.Read(cell+8, 1); g.Write(cell+8, 2) })
	}
	for _, g := range crowd {
		g.Do(wire.Release, group)
	}
	main.Do(wire.Acquire, group)
	for i := range uint64(places) {
		main.Write(cells+32*i+8, 3)
	}
	return log, main
}

func TestCrowdEndsAWindowOnlyPastTheCredit(t *testing.T) {
	log, main := gossip(1, 3000)
	a, b := main.Go(), main.Go()
	a.Write(x, 4)
	b.Write(x, 5)

	for credit, wantWhole := range map[uint64]bool{1 << 12: false, 1 << 40: true, 0: true} {
		s := New(credit)
		if err := s.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		if windows, whole := s.Windows(); whole != wantWhole || windows > 1 == whole {
			t.Errorf("credit %d: %d windows, whole: %t", credit, windows, whole)
		}
		if got := linesOf(s, Observed, Candidate, Suspicion); !slices.Equal(got, []string{"4-5"}) {
			t.Errorf("credit %d: got the pairs %v, want the one on x", credit, got)
		}
	}
}

func TestEndingWindowsMakesNoPair(t *testing.T) {
	for seed := range uint64(100) {
		log, _ := gossip(seed, 40)
		s, random := New(1<<20), rand.New(rand.NewPCG(seed, 1))
		for i := range log.Records {
			if random.IntN(50) == 0 {
				s.goroutine(log.Records[i].Goroutine).effort = 2 << 20
			} else if s.windows.resting && random.IntN(20) == 0 {
				s.seeStack(&wire.Record{Context: 1000})
				s.windows.credit = 1 << 20
			}
			if err := s.Consume(log.Records[i : i+1]); err != nil {
				t.Fatal(err)
			}
		}
		if windows, _ := s.Windows(); len(linesOf(s, Observed, Candidate, Suspicion)) > 0 || windows == 1 {
			t.Fatalf("seed %d: the pairs %v in %d windows", seed, linesOf(s, Observed, Candidate, Suspicion), windows)
		}
	}
}

// The first goroutine's section began in the gap, so the log does not say what guards its write.
func TestSectionFromBeforeAWindowMakesNoPair(t *testing.T) {
	const y = 0x2000
	log, main := wiretest.Main()
	a, b := main.Go(), main.Go()
	log.Gap(func() { a.Do(wire.Lock, mu) })
	a.Join()
	b.Join()
	a.Write(x, 1)
	a.Do(wire.Unlock, mu)
	a.Write(y, 2)
	a.Section(mu, nil)
	b.Section(mu, func() { b.Write(x, 3) })
	b.Write(y, 4)

	s := detected(t, log)
	if all, candidates := linesOf(s, Observed, Candidate, Suspicion), linesOf(s, Candidate); !slices.Equal(all, []string{"2-4"}) || len(candidates) != 1 {
		t.Errorf("got the pairs %v and the candidates %v, want only the candidate 2-4", all, candidates)
	}
}

func TestCounterFromBeforeAWindowIsNotCertain(t *testing.T) {
	for _, gap := range []bool{false, true} {
		log, main := wiretest.Main()
		a, b := main.Go(), main.Go()
		if gap {
			log.Gap(func() {})
			a.Join()
			b.Join()
		}
		a.Count(mu, 1, 1)
		b.Count(mu, -1, 2)
		s := New(0)
		s.HazardChecks = checks.Misuse
		if err := s.Consume(log.Records); err != nil || len(s.Hazards.List) != 1 || s.Hazards.List[0].Certain == gap {
			t.Errorf("after a gap %t: got %+v, %v", gap, s.Hazards.List, err)
		}
	}
}

// A server's memory would otherwise grow with each connection, for thousands of them.
func TestEndedGoroutinesGoWithTheirWindow(t *testing.T) {
	log, main := wiretest.Main()
	for range 10 {
		main.Go().Do(wire.End, 0)
	}
	s := New(0)
	if err := s.Consume(append(log.Records, wire.Record{Kind: wire.Gap, Count: 1})); err != nil {
		t.Fatal(err)
	}
	for id := uint32(2); id <= 11; id++ {
		if l := s.lives.at(id); !l.ended || l.state != nil {
			t.Errorf("goroutine %d has ended: %t, and has a state: %t", id, l.ended, l.state != nil)
		}
	}
}

// A program drops even the rest, and still has the race of a goroutine that has ended long ago.
func TestProgramDropsOldLives(t *testing.T) {
	log, main := wiretest.Main()
	for range 2 * keptPagesOfLives * pageOfLives {
		main.Go().Do(wire.End, 0)
	}
	s := New(0)
	s.Rolls = true
	if err := s.Consume(append(log.Records, wire.Record{Kind: wire.Gap, Count: 1})); err != nil {
		t.Fatal(err)
	}
	if kept := slices.DeleteFunc(slices.Clone(s.lives.pages), func(p *[pageOfLives]life) bool { return p == nil }); len(kept) != keptPagesOfLives+1 {
		t.Errorf("%d pages are kept, want the recent ones and that of the main goroutine", len(kept))
	}
	const old = 2 * pageOfLives
	if err := s.Consume([]wire.Record{
		{Kind: wire.Rival, Goroutine: 1, Site: old, Epoch: 2, Mask: uint8(wire.Write)},
		{Kind: wire.Race, Goroutine: 1, Epoch: 4, Addr: x, Mask: uint8(wire.Read)},
	}); err != nil {
		t.Fatal(err)
	}
	if groups := s.Pairs.Groups[Observed]; len(groups) != 1 || groups[0].Pairs[0].First.Goroutine != old {
		t.Errorf("got the groups %v, want one with goroutine %d", groups, old)
	}
}
