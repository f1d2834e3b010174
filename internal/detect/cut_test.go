package detect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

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

func TestCrowdIsCutOnlyPastTheBudget(t *testing.T) {
	log, main := gossip(1, 3000)
	a, b := main.Go(), main.Go()
	a.Write(x, 4)
	b.Write(x, 5)

	for budget, cut := range map[time.Duration]bool{0: true, time.Hour: false} {
		s := New(budget)
		s.crowd.period = math.MaxInt64 // as when putting joins off has not helped
		if err := s.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		if s.Cuts > 0 != cut {
			t.Errorf("budget %v: %d cuts", budget, s.Cuts)
		}
		if groups := s.Pairs.Groups[Observed]; len(groups) != 1 || groups[0].Pairs[0].Addr != x {
			t.Errorf("budget %v: got %d races, want the one on x", budget, len(groups))
		}
	}
}

func TestCutsMakeNoRace(t *testing.T) {
	for seed := range uint64(100) {
		log, _ := gossip(seed, 40)
		s, random := New(time.Hour), rand.New(rand.NewPCG(seed, 1))
		for i := range log.Records {
			s.crowd.Defers = seed%2 == 1
			if random.IntN(50) == 0 {
				s.goroutine(log.Records[i].Goroutine).effort = 2 * s.cuts.hb.budget
			}
			if err := s.Consume(log.Records[i : i+1]); err != nil {
				t.Fatal(err)
			}
		}
		if races := len(s.Pairs.Groups[Observed]); races > 0 || s.Cuts == 0 {
			t.Fatalf("seed %d: %d races after %d cuts", seed, races, s.Cuts)
		}
	}
}

// racingAccesses returns the indexes of those that race with an earlier one.
func racingAccesses(s *Detector) (indexes []int) {
	for _, race := range races(s) {
		indexes = append(indexes, race[1])
	}
	return slices.Compact(indexes)
}

func TestPartialCutsHideNoObservedRace(t *testing.T) {
	const words, channels = 0x20000, 0x30000
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 2))
		log, main := wiretest.Main()
		crowd := []*wiretest.Goroutine{main}
		for line := range uint32(600) {
			g, word := crowd[random.IntN(len(crowd))], words+8*random.Uint64N(30)
			switch random.IntN(8) {
			case 0:
				crowd = append(crowd, g.Go())
			case 1:
				g.Write(word, line)
			case 2:
				g.Read(word, line)
			default:
				channel := channels + 8*random.Uint64N(4)
				g.Do(wire.Send, channel)
				crowd[random.IntN(len(crowd))].Do(wire.Receive, channel)
			}
		}
		s := New(time.Hour)
		s.crowd.Defers = seed%2 == 1
		for i := range log.Records {
			if random.IntN(50) == 0 {
				s.goroutine(log.Records[i].Goroutine).extra = 2 * s.cuts.extra.budget
			}
			if err := s.Consume(log.Records[i : i+1]); err != nil {
				t.Fatal(err)
			}
		}
		want, got := racingAccesses(detected(t, log)), racingAccesses(s)
		if !slices.Equal(got, want) || len(want) == 0 || s.PartialCuts == 0 || s.Cuts > 0 {
			t.Fatalf("seed %d: after %d partial cuts the accesses %v race, want %v", seed, s.PartialCuts, got, want)
		}
	}
}
