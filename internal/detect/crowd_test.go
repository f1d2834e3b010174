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

// races returns the observed races of a detector, as their first pairs' places in the log.
func races(s *Detector) (all [][3]int) {
	for _, group := range s.Pairs.Groups[Observed] {
		all = append(all, [3]int{int(group.Pairs[0].First.Index), int(group.Pairs[0].Second.Index), group.Count})
	}
	return all
}

// Each access of these goroutines has a word that few others use, so some are ordered and some not.
func TestPuttingJoinsOffChangesNoRace(t *testing.T) {
	const objects, words = 0x10000, 0x20000
	var found, accesses int
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		log, main := wiretest.Main()
		crowd, deferred := []*wiretest.Goroutine{main}, map[uint64]wire.Record{}
		for line := range uint32(2000) {
			g, object := crowd[random.IntN(len(crowd))], objects+8*random.Uint64N(6)
			switch random.IntN(40) {
			case 0:
				crowd = append(crowd, g.Go())
			case 1, 2, 3, 4:
				word := words + 8*random.Uint64N(40)
				if write, ok := deferred[word]; ok {
					log.Add(write, wire.Deferred)
				}
				if delete(deferred, word); line%3 == 0 {
					deferred[word] = g.Access(wire.Write, word, 2000+line)
				} else {
					g.Write(word, 2000+line)
				}
				accesses++
			case 5, 6, 7, 8:
				g.Section(object, nil)
			case 9, 10:
				g.Do(wire.RLock, object)
				g.Do(wire.RUnlock, object)
			default:
				kinds := []wire.Kind{wire.Load, wire.Store, wire.Update, wire.Release, wire.Acquire, wire.Send, wire.Receive}
				g.Do(kinds[random.IntN(len(kinds))], object)
			}
		}
		eager, lazy := New(time.Hour), New(time.Hour)
		for i := range log.Records {
			eager.crowd.Defers, lazy.crowd.Defers = false, i/300%3 > 0
			for _, s := range []*Detector{eager, lazy} {
				if err := s.Consume(log.Records[i : i+1]); err != nil {
					t.Fatal(err)
				}
			}
		}
		if want, got := races(eager), races(lazy); !slices.Equal(got, want) || lazy.crowd.Size() == 0 {
			t.Fatalf("seed %d: with %d links and trees the races are %v, want %v", seed, lazy.crowd.Size(), got, want)
		}
		found += len(races(eager))
	}
	if found < accesses/20 || found > accesses*19/20 {
		t.Errorf("%d races in %d accesses show little", found, accesses)
	}
}

// The race is between the first goroutine of the crowd and the last, so any cut would hide it.
func TestCrowdIsCheckedWhole(t *testing.T) {
	const cells, places = 0x10000, 1000
	random := rand.New(rand.NewPCG(1, 0))
	log, main := wiretest.Main()
	main.Go().Write(x, 1)
	var g *wiretest.Goroutine
	for range 100_000 {
		g = main.Go()
		for _, kind := range []wire.Kind{wire.Load, wire.Load, wire.Update} {
			g.Do(kind, cells+8*random.Uint64N(places))
		}
	}
	g.Write(x, 2)

	s := New(time.Second)
	if err := s.Consume(log.Records); err != nil {
		t.Fatal(err)
	}
	if len(races(s)) != 1 || s.Cuts > 0 {
		t.Errorf("got %d races and %d cuts, want one race and no cut", len(races(s)), s.Cuts)
	}
}

func TestCostlySearchesEndThePuttingOff(t *testing.T) {
	c, index := crowd{period: joinPeriod}, uint32(0)
	recordsToChange := func() (n int) {
		for before := c.Defers; c.Defers == before; n++ {
			index++
			c.weigh(index, 1000)
		}
		return n
	}
	first, _, again := recordsToChange(), recordsToChange(), recordsToChange()
	if !c.Defers || again < 100*first {
		t.Errorf("joins were put off after %d costly records, and again after %d", first, again)
	}
}

func TestCrowdEndsWithItsTopLevelTest(t *testing.T) {
	for name, want := range map[byte]bool{'T': false, '/': true} {
		log, main := wiretest.Main()
		test := main.Go()
		log.Add(test.Access(wire.Name, 0, 1), 0)
		log.Records[len(log.Records)-1].Addr = uint64(name)
		test.Do(wire.End, 0)
		for range 5000 {
			main.Section(mu, nil)
		}
		s := New(time.Minute)
		s.crowd.Defers = true
		for batch := range slices.Chunk(log.Records, 1000) {
			if err := s.Consume(batch); err != nil {
				t.Fatal(err)
			}
		}
		if s.crowd.Defers != want {
			t.Errorf("after the test %q, joins are put off: %t", name, s.crowd.Defers)
		}
	}
}

// A common lock spares the question of happens-before only while it works as a lock.
func TestBrokenLockOrdersNothing(t *testing.T) {
	for name, c := range map[string]struct {
		first   wire.Kind
		release wire.Kind // by a third goroutine
	}{
		"overwritten":              {first: wire.Lock},
		"overwritten with readers": {first: wire.RLock},
		"unlocked for a reader":    {wire.RLock, wire.RUnlock},
	} {
		log, main := wiretest.Main()
		a, b := main.Go(), main.Go()
		a.Do(c.first, mu)
		a.Read(x, 1)
		if c.release != 0 {
			main.Do(c.release, mu)
		}
		b.Section(mu, func() { b.Write(x, 2) })
		if n := len(races(detected(t, log))); n != 1 {
			t.Errorf("%s: got %d races, want 1", name, n)
		}
	}
}

// The parent of the second crowd only starts goroutines, so no join of its own settles its clock.
func TestCrowdAfterACrowdIsCheckedWhole(t *testing.T) {
	log, main := gossip(1, 3000)
	s := New(0)
	s.crowd.Defers = true
	first := len(log.Records)
	for range 3000 {
		main.Go()
	}
	if err := s.Consume(log.Records[:first]); err != nil {
		t.Fatal(err)
	}
	s.crowd.Defers, s.crowd.period = false, math.MaxInt64
	if err := s.Consume(log.Records[first:]); err != nil {
		t.Fatal(err)
	}
	if s.Cuts > 0 || s.crowd.Size() == 0 {
		t.Errorf("got %d cuts, with %d links and trees", s.Cuts, s.crowd.Size())
	}
}
