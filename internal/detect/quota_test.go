package detect

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

// linesOf returns the lines of the pairs of some classes.
func linesOf(s *Detector, classes ...Class) (pairs []string) {
	for _, class := range classes {
		for _, group := range s.Pairs.Groups[class] {
			pair := group.Pairs[0]
			pairs = append(pairs, fmt.Sprint(s.Contexts[pair.First.Context].Position, "-", s.Contexts[pair.Second.Context].Position))
		}
	}
	slices.Sort(pairs)
	return slices.Compact(pairs)
}

func TestRepetitionTurnsACandidateIntoASuspicion(t *testing.T) {
	const y, z, busy, most = 0x2000, 0x2008, 0x2010, 100
	for rounds, want := range map[int][classes][]string{
		most / 4: {Observed: {"2-4"}, Candidate: {"1-3", "5-6"}},
		most:     {Observed: {"2-4"}, Candidate: {"5-6"}, Suspicion: {"1-3"}},
	} {
		log, main := wiretest.Main()
		a, b := main.Go(), main.Go()
		a.Write(x, 1)
		a.Section(mu, nil)
		a.Write(y, 2)
		for range rounds {
			main.Section(busy, nil)
		}
		b.Section(mu, nil)
		b.Write(x, 3)
		b.Write(y, 4)
		a.Write(z, 5)
		a.Section(mu, nil)
		b.Section(mu, nil)
		b.Write(z, 6)

		s := New(time.Minute)
		s.quota = quota{left: most, most: most}
		if err := s.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		for class := range classes {
			if got := linesOf(s, class); !slices.Equal(got, want[class]) {
				t.Errorf("after %d rounds, class %d has %v, want %v", rounds, class, got, want[class])
			}
		}
		if s.Unsampled > 0 != (rounds == most) {
			t.Errorf("after %d rounds, %d records were unsampled", rounds, s.Unsampled)
		}
	}
}

// muddle returns a log in which a few goroutines access and synchronize at random.
func muddle(seed uint64) *wiretest.Log {
	const cells, locks, flags = 0x10000, 0x20000, 0x30000
	random := rand.New(rand.NewPCG(seed, 0))
	log, main := wiretest.Main()
	crowd := []*wiretest.Goroutine{main, main.Go(), main.Go(), main.Go()}
	for range 200 {
		g, place := crowd[random.IntN(len(crowd))], 8*random.Uint64N(2)
		switch cell := cells + 8*random.Uint64N(8); random.IntN(6) {
		case 0:
			g.Read(cell, 1+random.Uint32N(8))
		case 1:
			g.Write(cell, 10+random.Uint32N(8))
		case 2:
			g.Do(wire.Update, flags+place)
		default:
			g.Section(locks+place, nil)
		}
	}
	return log
}

func TestSkipPredictionLosesNoPair(t *testing.T) {
	var races, candidates int
	for seed := range uint64(100) {
		log := muddle(seed)
		whole, quick := detected(t, log), New(time.Minute)
		quick.SkipPrediction()
		if err := quick.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		if got, want := linesOf(quick, Observed), linesOf(whole, Observed); !slices.Equal(got, want) {
			t.Fatalf("seed %d: observed %v, want %v", seed, got, want)
		}
		if got, want := linesOf(quick, Suspicion), linesOf(whole, Candidate, Suspicion); !slices.Equal(got, want) {
			t.Fatalf("seed %d: suspected %v, want %v", seed, got, want)
		}
		races, candidates = races+len(whole.Pairs.Groups[Observed]), candidates+len(whole.Pairs.Groups[Candidate])
	}
	if races == 0 || candidates == 0 {
		t.Errorf("the logs had %d races and %d candidates", races, candidates)
	}
}

// What a break keeps from the reads-from order must not look like freedom once it is over.
func TestBreakMakesNoCandidate(t *testing.T) {
	const flag, y, busy, most = 0x2000, 0x2008, 0x2010, 100
	for name, run := range map[string]func(log *wiretest.Log, a, b *wiretest.Goroutine, repeat func()){
		"an access that is logged after it": func(log *wiretest.Log, a, b *wiretest.Goroutine, repeat func()) {
			a.Do(wire.Update, flag) // so that its stack earns no quota later
			write := a.Access(wire.Write, x, 1)
			repeat()
			a.Do(wire.Update, flag)
			b.Do(wire.Update, flag)
			b.Write(y, 2)
			log.Add(write, wire.Deferred)
			b.Write(x, 3)
		},
		"an epoch that began in it": func(_ *wiretest.Log, a, b *wiretest.Goroutine, repeat func()) {
			repeat()
			b.Section(busy, nil)
			a.Write(x, 1)
			a.Section(mu, func() { a.Write(y, 2) })
			b.Read(y, 4)
			b.Section(mu, nil)
			b.Write(x, 3)
		},
	} {
		log, main := wiretest.Main()
		run(log, main.Go(), main.Go(), func() {
			for range most {
				main.Section(busy, nil)
			}
		})
		s := New(time.Minute)
		s.quota = quota{left: most, most: most}
		if err := s.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		if candidates, suspicions := linesOf(s, Candidate), linesOf(s, Suspicion); len(candidates) > 0 || !slices.Equal(suspicions, []string{"1-3"}) {
			t.Errorf("%s: the candidates are %v and the suspicions %v, want only the suspicion 1-3", name, candidates, suspicions)
		}
	}
}
