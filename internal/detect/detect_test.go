package detect

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

// The classes of pairs are tested with package decide, which finishes the job.

const x, mu = 0x1000, 0x1008

func detected(t testing.TB, log *wiretest.Log) *Detector {
	t.Helper()
	s := New(0)
	if err := s.Consume(log.Records); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRangeSharesItsHistoryUntilDivided(t *testing.T) {
	log, main := wiretest.Main()
	a, b := main.Go(), main.Go()
	whole := a.Access(wire.Write, x, 1)
	whole.Count, whole.Mask = 8, 0xff
	log.Add(whole, 0)
	log.Add(wire.Record{Kind: wire.Read, Addr: x + 16, Count: 1}, wire.First)
	b.Read(x+16, 2) // a new variable
	b.Read(x+27, 3)
	b.Read(x+64, 4) // past the end

	groups := detected(t, log).Pairs.Groups[Observed]
	if len(groups) != 1 || groups[0].Pairs[0].Addr != x+27 {
		t.Errorf("got %d races, want one at byte 27", len(groups))
	}
}

func TestOverwrittenMutexRacesWithLock(t *testing.T) {
	for _, lockFirst := range []bool{true, false} {
		log, main := wiretest.Main()
		a, b := main.Go(), main.Go()
		if lockFirst {
			a.Do(wire.Lock, mu, wire.Touches)
		}
		b.Write(mu, 1)
		if !lockFirst {
			a.Do(wire.Lock, mu, wire.Touches)
		}
		if n := len(detected(t, log).Pairs.Groups[Observed]); n != 1 {
			t.Errorf("Lock first: %t: got %d races, want 1", lockFirst, n)
		}
	}
}

func TestTimersDoNotOrderEachOther(t *testing.T) {
	const first, second = 0x2000, 0x2008
	log, main := wiretest.Main()
	a, b, timers := main.Go(), main.Go(), main.Go()
	a.Write(x, 1)
	a.Do(wire.Release, first, wire.Replaces)
	b.Do(wire.Release, second, wire.Replaces)
	timers.Do(wire.Acquire, first, wire.Replaces)
	timers.Go().Read(x, 2)
	timers.Do(wire.Acquire, second, wire.Replaces)
	timers.Go().Read(x, 3)

	s := detected(t, log)
	if groups := s.Pairs.Groups[Observed]; len(groups) != 1 || s.Contexts[groups[0].Pairs[0].Second.Context].Position != 3 {
		t.Errorf("got %d races, want one with the second timer's function", len(groups))
	}
}

func TestKeptOrderGrowsWithinAnEpochThatOthersKnow(t *testing.T) {
	const y, z, flag = 0x2000, 0x2008, 0x2010
	log, main := wiretest.Main()
	a, b, c := main.Go(), main.Go(), main.Go()
	a.Write(x, 1)
	a.Write(y, 2)
	a.Section(mu, nil)
	b.Section(mu, nil)
	b.Write(z, 3)
	c.Read(z+1, 4) // another byte of the word
	b.Read(y, 5)
	b.Do(wire.Store, flag)
	c.Do(wire.Load, flag)
	c.Read(x, 6)

	s := detected(t, log)
	if groups := s.Pairs.Groups[Candidate]; len(groups) != 1 || groups[0].Pairs[0].Addr != y {
		t.Errorf("got %d candidates, want the one on y: x is ordered by what b read", len(groups))
	}
}

func TestGoroutineThatEndedLongAgo(t *testing.T) {
	log, main := wiretest.Main()
	early := main.Go()
	write := early.Access(wire.Write, x, 1)
	early.Do(wire.End, 0)
	for range maxEnded {
		main.Go().Do(wire.End, 0)
	}
	if detected(t, log).lives.at(write.Goroutine).state != nil {
		t.Error("its state is still kept")
	}

	log.Add(write, wire.Deferred)
	main.Read(x, 2)
	finalizer := main.Go()
	finalizer.Do(wire.AcquireAll, 0)
	finalizer.Read(x, 3)
	s := detected(t, log)
	if groups := s.Pairs.Groups[Observed]; len(groups) != 1 || s.Contexts[groups[0].Pairs[0].Second.Context].Position != 2 {
		t.Errorf("got %d races, want one with line 2", len(groups))
	}
}

func TestDeadMutexKeepsNoClock(t *testing.T) {
	log, main := wiretest.Main()
	a := main.Go()
	a.Section(mu, func() { a.Write(x, 1) })
	log.Add(wire.Record{Kind: wire.Read, Addr: mu, Count: 1}, wire.First)

	p, i := detected(t, log).memory.page(x)
	if held := p.words[i].writes[0].locks; held.Addr() != mu || held.mutex.hb.Self.Goroutine != 0 {
		t.Errorf("the write's lock is at %#x, with a clock of goroutine %d", held.Addr(), held.mutex.hb.Self.Goroutine)
	}
}

func TestAccessAfterAFailure(t *testing.T) {
	log, main := wiretest.Main()
	failing, passing, timer := main.Go(), main.Go(), main.Go()
	for _, test := range []*wiretest.Goroutine{failing, passing} {
		log.Add(test.Access(wire.Name, 0, 1), 0) // a name of one byte
	}
	log.Add(failing.Access(wire.Name, 0, 1), wire.Failed)
	passing.Write(x, 2)
	failing.Read(x, 3)
	timer.Read(x, 4)

	groups := detected(t, log).Pairs.Groups[Observed]
	if len(groups) != 2 {
		t.Fatalf("got %d races, want 2", len(groups))
	}
	for i, group := range groups {
		if p := group.Pairs[0]; p.First.TestFailed || !p.Second.TestFailed {
			t.Errorf("race %d: its tests count as failed: %t, %t", i, p.First.TestFailed, p.Second.TestFailed)
		}
	}
}

func TestDamagedRecords(t *testing.T) {
	for name, r := range map[string]wire.Record{
		"unknown kind":        {Kind: 200},
		"unknown goroutine":   {Kind: wire.Lock, Goroutine: 7},
		"unknown context":     {Kind: wire.Read, Goroutine: 1, Context: 7},
		"context in a loop":   {Kind: wire.Context, Context: 1, Site: 1},
		"started twice":       {Kind: wire.Start, Addr: 1},
		"range across a page": {Kind: wire.Write, Goroutine: 1, Addr: pageBytes - 8, Count: 2},
	} {
		log, _ := wiretest.Main()
		if err := New(0).Consume(append(log.Records, r)); err == nil || !strings.Contains(err.Error(), "record 1 ") {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}

// BenchmarkCounter has 1,000 goroutines take turns at a locked counter.
func BenchmarkCounter(b *testing.B) {
	log, main := wiretest.Main()
	var crowd []*wiretest.Goroutine
	for range 1000 {
		crowd = append(crowd, main.Go())
	}
	for range 100 {
		for _, g := range crowd {
			g.Section(mu, func() { g.Read(x, 1); g.Write(x, 1) })
		}
	}
	for b.Loop() {
		detected(b, log)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(log.Records)), "ns/record")
}

// Goroutines that read in order at one stack fill a history, until it counts as repeated. A read that is out of order stays.
func TestRepetitionKeepsOnlyTheReadsThatMayRace(t *testing.T) {
	log, main := wiretest.Main()
	stray, writer := main.Go(), main.Go()
	stray.Read(x, 1)
	kept := func(readers int) int {
		for range readers {
			g := main.Go()
			g.Section(mu, nil)
			g.Read(x, 1)
			g.Section(mu, nil)
		}
		p, i := detected(t, log).memory.page(x)
		return len(p.words[i].reads)
	}
	if early, late := kept(5), kept(300); early != 6 || late != 1 {
		t.Errorf("kept %d reads and then %d, want 6 and 1", early, late)
	}
	stray = main.Go()
	stray.Read(x, 1)
	if n := kept(20); n != 2 {
		t.Errorf("kept %d reads, want the stray one and the last", n)
	}
	writer.Section(mu, nil)
	writer.Write(x, 2)
	if groups := detected(t, log).Pairs.Groups[Observed]; len(groups) != 1 || groups[0].Count != 2 {
		t.Errorf("got %d groups of races, want one with both stray reads", len(groups))
	}
}

// The write follows only the first message, however many are queued behind that.
func TestBacklogOrdersNothing(t *testing.T) {
	const channel = 0x2000
	for _, backlog := range []uint32{1, blockSlots, 3 * maxSizelessSlots} {
		log, main := wiretest.Main()
		sender, receiver := main.Go(), main.Go()
		use := func(g *wiretest.Goroutine, kind wire.Kind, slot uint32) {
			g.Do(kind, channel)
			log.Records[len(log.Records)-1].Count = slot
		}
		use(sender, wire.Send, 0)
		sender.Write(x, 1)
		for slot := range backlog {
			use(sender, wire.Send, slot+1)
		}
		use(receiver, wire.Receive, 0)
		receiver.Read(x, 2)
		use(receiver, wire.Receive, backlog)
		receiver.Read(x, 3)
		if n := len(races(detected(t, log))); n != 1 {
			t.Errorf("behind %d messages: got %d races, want 1", backlog, n)
		}
	}
}

func TestGoroutineThatEndedLongAgoKeepsItsLocks(t *testing.T) {
	log, main := wiretest.Main()
	early := main.Go()
	var write wire.Record
	early.Section(mu, func() { write = early.Access(wire.Write, x, 1) })
	early.Do(wire.End, 0)
	for range maxEnded + 1 {
		g := main.Go()
		g.Section(mu+8, nil)
		g.Do(wire.End, 0)
	}
	main.Section(mu, nil)
	log.Add(write, wire.Deferred)
	main.Read(x, 2)
	groups := detected(t, log).Pairs.Groups[Candidate]
	if len(groups) != 1 || groups[0].Pairs[0].First.Locks == nil || groups[0].Pairs[0].First.Locks.Addr() != mu {
		t.Errorf("got %d candidates, want one whose write holds the lock", len(groups))
	}
}

func TestOldAtomicStoreStillRaces(t *testing.T) {
	const group = 0x2000
	log, main := wiretest.Main()
	main.Go().Do(wire.Store, x)
	for range 50 {
		g := main.Go()
		g.Do(wire.Store, x)
		g.Do(wire.Release, group)
	}
	main.Do(wire.Acquire, group)
	main.Read(x, 1)
	main.Write(x, 2)
	if n := len(races(detected(t, log))); n != 2 {
		t.Errorf("got %d races, want one of the first store with each plain access", n)
	}
}

func TestCopiedMutexRacesOnceWithLocksThatNeverEnd(t *testing.T) {
	log, main := wiretest.Main()
	main.Do(wire.Lock, mu, wire.Touches, wire.Early)
	first, second := main.Go(), main.Go()
	first.Do(wire.Contend, mu, wire.Touches)
	main.Read(mu, 1)
	before := len(races(detected(t, log)))
	second.Do(wire.Contend, mu, wire.Touches)
	if groups := detected(t, log).Pairs.Groups[Observed]; before != 1 || len(groups) != 1 || groups[0].Count != 1 {
		t.Errorf("got %d races and then %d, want one pair", before, len(groups))
	}
}

func TestCopiedMutexNamesTheSameLockInAnySchedule(t *testing.T) {
	for _, lines := range [][]uint32{{1, 2}, {2, 1}} {
		log, main := wiretest.Main()
		main.Access(wire.Lock, mu, 1) // the program has been there before
		waiters := []*wiretest.Goroutine{main.Go(), main.Go()}
		main.Read(mu, 3)
		for i, line := range lines {
			log.Add(waiters[i].Access(wire.Contend, mu, line), wire.Touches)
		}
		s := detected(t, log)
		groups := s.Pairs.Groups[Observed]
		if len(groups) != 1 || s.Contexts[groups[0].Pairs[0].Second.Context].Position != 1 {
			t.Errorf("lines %v: got %d races, want one with line 1", lines, len(groups))
		}
	}
}

// races returns the observed races of a detector, as their first pairs' places in the log.
func races(s *Detector) (all [][3]int) {
	for _, group := range s.Pairs.Groups[Observed] {
		all = append(all, [3]int{int(group.Pairs[0].First.Index), int(group.Pairs[0].Second.Index), group.Count})
	}
	return all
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
		whole, quick := detected(t, log), New(0)
		quick.SkipsPrediction = true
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

func TestStuckGoroutineServesNoTestThatWaitsInParallel(t *testing.T) {
	log, main := wiretest.Main()
	const waiting, running, worker = 2, 3, 4
	main.Go()
	main.Go()
	log.Add(wire.Record{Kind: wire.Name, Goroutine: waiting, Addr: 'A', Count: 1}, 0)
	log.Add(wire.Record{Kind: wire.Name, Goroutine: waiting}, wire.Pauses)
	log.Add(wire.Record{Kind: wire.Name, Goroutine: running, Addr: 'B', Count: 1}, 0)
	main.Go()
	log.Add(wire.Record{Kind: wire.Blocked, Goroutine: worker}, wire.Unreachable)
	log.Add(wire.Record{Kind: wire.Snapshot}, 0)
	s := New(0)
	if err := s.Consume(log.Records); err != nil {
		t.Fatal(err)
	}
	if got := s.Snapshots[0].Waiters[0].Serves; !slices.Equal(got, []string{"B"}) {
		t.Errorf("it serves %q", got)
	}
}
