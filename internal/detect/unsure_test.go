package detect

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

const place = 0x3000

// outsides says of each group of observed pairs whether it is Outside.
func outsides(s *Detector) (all []bool) {
	for _, group := range s.Pairs.Groups[Observed] {
		all = append(all, group.Pairs[0].Outside)
	}
	return all
}

func TestUnsureEdgeLeavesPairObserved(t *testing.T) {
	for _, flags := range [][2]wire.Flags{{wire.Unsure, 0}, {0, wire.Unsure}, {wire.Unsure, wire.Unsure}} {
		log, main := wiretest.Main()
		a, b := main.Go(), main.Go()
		a.Write(x, 1)
		a.Do(wire.Release, place, flags[0])
		b.Do(wire.Acquire, place, flags[1])
		b.Read(x, 2)
		main.Go().Read(x, 2) // the same stacks, with no edge
		if got := outsides(detected(t, log)); !slices.Equal(got, []bool{true, false}) {
			t.Errorf("flags %v: the groups are outside: %v, want one that is and one that is not", flags, got)
		}
	}
}

func TestUnsureEdgeBindsTheKeptOrder(t *testing.T) {
	log, main := wiretest.Main()
	a, b := main.Go(), main.Go()
	a.Write(x, 1)
	a.Section(mu, nil)
	a.Do(wire.Release, place, wire.Unsure)
	b.Do(wire.Acquire, place, wire.Unsure)
	b.Section(mu, nil)
	b.Read(x, 2)
	groups := detected(t, log).Pairs.Groups
	if len(groups[Observed])+len(groups[Candidate]) > 0 || len(groups[Suspicion]) != 1 {
		t.Errorf("got %v, want one suspicion", groups)
	}
}

// A pair is Outside exactly if it would be no race with all edges sure.
func TestOutsideMatchesSureEdges(t *testing.T) {
	counts := map[bool]int{}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 3))
		log, main := wiretest.Main()
		crowd := []*wiretest.Goroutine{main.Go(), main.Go(), main.Go(), main.Go(), main.Go(), main.Go()}
		for line := range uint32(400) {
			g, object := crowd[random.IntN(len(crowd))], place+8*random.Uint64N(4)
			if step := random.IntN(4); step == 0 {
				g.Write(0x20000+8*uint64(line/40), line+1)
			} else {
				g.Do(wire.Release+wire.Kind(step%2), object, wire.Flags(min(random.IntN(3), 1))*wire.Unsure)
			}
		}
		s := New(0)
		if err := s.Consume(log.Records); err != nil {
			t.Fatal(err)
		}
		for i := range log.Records {
			log.Records[i].Flags &^= wire.Unsure
			if r := &log.Records[i]; r.Kind == wire.Release || r.Kind == wire.Acquire {
				r.Mask = uint8(wire.Global)
			}
		}
		sure := races(detected(t, log))
		for i, race := range races(s) {
			outside := outsides(s)[i]
			if counts[outside]++; outside == slices.Contains(sure, race) {
				t.Fatalf("seed %d: the pair %v is outside: %t", seed, race, outside)
			}
		}
	}
	if counts[true] < 100 || counts[false] < 100 {
		t.Errorf("too few pairs: %v", counts)
	}
}
