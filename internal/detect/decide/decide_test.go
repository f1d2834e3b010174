package decide

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
	"github.com/racecheck/racecheck/predict"
)

// Addresses, each a word of its own.
const (
	x uint64 = 0x1000 + 8*iota
	y
	mu
	thing
)

type goroutine = *wiretest.Goroutine

// outcome runs a log through the detector and the deciding steps, and says what
// became of the pair of lines 1 and 2.
func outcome(t *testing.T, records []wire.Record) string {
	t.Helper()
	var log recording.Log
	defer func() { _ = log.Close() }()
	s := detect.New(0)
	if err := s.Consume(records); err != nil {
		t.Fatal(err)
	}
	for block := range slices.Chunk(records, 1000) {
		if err := log.Append(block); err != nil {
			t.Fatal(err)
		}
	}
	find := func(class detect.Class) []*detect.Group {
		return slices.DeleteFunc(slices.Clone(s.Pairs.Groups[class]), func(g *detect.Group) bool {
			return s.Contexts[g.Pairs[0].First.Context].Position != 1 || s.Contexts[g.Pairs[0].Second.Context].Position != 2
		})
	}
	outcomes, err := Groups(t.Context(), &log, s.Contexts, find(detect.Candidate), predict.Options{})
	switch {
	case err != nil:
		t.Fatal(err)
	case len(find(detect.Observed)) > 0:
		return "observed"
	case len(outcomes) > 0 && outcomes[0].Verdict == predict.Race:
		return "predicted"
	case len(outcomes) > 0 && outcomes[0].Verdict == predict.Undecided:
		return "undecided"
	case len(outcomes) > 0 || len(find(detect.Suspicion)) > 0:
		return "suspicion"
	}
	return "ordered"
}

func TestOutcomes(t *testing.T) {
	// between has a write, something, and a read by another goroutine.
	between := func(middle func(l *wiretest.Log, a, b goroutine)) func(*wiretest.Log, goroutine, goroutine) {
		return func(l *wiretest.Log, a, b goroutine) {
			a.Write(x, 1)
			middle(l, a, b)
			b.Read(x, 2)
		}
	}
	// underLock has each goroutine do one thing in a section in between.
	underLock := func(first, second func(goroutine)) func(*wiretest.Log, goroutine, goroutine) {
		return between(func(_ *wiretest.Log, a, b goroutine) {
			a.Section(mu, func() { first(a) })
			b.Section(mu, func() { second(b) })
		})
	}
	do := func(kind wire.Kind) func(goroutine) { return func(g goroutine) { g.Do(kind, thing) } }
	read := func(g goroutine) { g.Read(y, 10) }
	write := func(g goroutine) { g.Write(y, 11) }
	nothing := func(goroutine) {}

	for _, test := range []struct {
		name, want string
		run        func(l *wiretest.Log, a, b goroutine)
	}{
		{"nothing between", "observed", between(func(*wiretest.Log, goroutine, goroutine) {})},
		{"a message", "ordered", between(func(_ *wiretest.Log, a, b goroutine) { a.Do(wire.Send, thing); b.Do(wire.Receive, thing) })},
		{"a close", "ordered", between(func(_ *wiretest.Log, a, b goroutine) { a.Do(wire.Close, thing); b.Do(wire.Closed, thing) })},
		{"a poll", "suspicion", between(func(_ *wiretest.Log, a, b goroutine) { a.Do(wire.Close, thing); b.Do(wire.Closed, thing, wire.Polled) })},
		{"an atomic counter", "suspicion", between(func(_ *wiretest.Log, a, b goroutine) { a.Do(wire.Update, thing); b.Do(wire.Update, thing) })},
		{"two atomic stores", "observed", between(func(_ *wiretest.Log, a, b goroutine) { a.Do(wire.Store, thing); b.Do(wire.Store, thing) })},
		{"a channel as a lock", "suspicion", between(func(_ *wiretest.Log, a, b goroutine) {
			for _, g := range []goroutine{a, b} {
				g.Do(wire.Send, thing, wire.Sizeless)
				g.Do(wire.Receive, thing, wire.Sizeless)
			}
		})},
		{"read locks", "observed", between(func(_ *wiretest.Log, a, b goroutine) {
			for _, g := range []goroutine{a, b} {
				g.Do(wire.RLock, mu)
				g.Do(wire.RUnlock, mu)
			}
		})},
		{"a new lock at the same address", "observed", between(func(l *wiretest.Log, a, b goroutine) {
			a.Section(mu, nil)
			l.Add(wire.Record{Kind: wire.Read, Addr: mu, Count: 1}, wire.First)
			b.Section(mu, nil)
		})},
		{"a new variable at the same address", "ordered", between(func(l *wiretest.Log, _, _ goroutine) {
			l.Add(wire.Record{Kind: wire.Read, Addr: x, Count: 1}, wire.First)
		})},
		{"empty sections", "predicted", underLock(nothing, nothing)},
		{"blind writes", "predicted", underLock(write, write)},
		{"a flag", "suspicion", underLock(write, read)},
		{"hidden state as a flag", "suspicion", underLock(do(wire.Mutate), do(wire.Observe))},
		{"a failed try", "suspicion", underLock(do(wire.Lock), do(wire.TryFailed))},
		{"a flag in a word with another", "suspicion", underLock(write, func(g goroutine) { g.Write(y+4, 12); read(g) })},
		{"an opaque section", "suspicion", between(func(_ *wiretest.Log, a, b goroutine) {
			a.Section(mu, nil)
			b.Do(wire.Lock, mu)
			b.Do(wire.Unlock, mu, wire.Opaque)
		})},
		{"unlocked by another", "suspicion", func(_ *wiretest.Log, a, b goroutine) {
			b.Do(wire.Lock, mu)
			a.Write(x, 1)
			a.Do(wire.Unlock, mu)
			b.Do(wire.Lock, mu)
			b.Read(x, 2)
		}},
		{"neighbouring bytes", "ordered", func(_ *wiretest.Log, a, b goroutine) { a.Write(x, 1); b.Write(x+1, 2) }},
		{"a common lock", "ordered", func(_ *wiretest.Log, a, b goroutine) {
			a.Section(mu, func() { a.Write(x, 1) })
			b.Section(mu, func() { b.Write(x, 2) })
		}},
		{"a reversal", "predicted", func(l *wiretest.Log, a, b goroutine) {
			var late wire.Record
			a.Section(mu, func() { late = a.Access(wire.Write, x, 1) })
			b.Section(mu, nil)
			l.Add(late, wire.Deferred)
			b.Write(x, 2)
		}},
		{"a reversal that a deferred read forbids", "suspicion", func(l *wiretest.Log, a, b goroutine) {
			var late wire.Record
			a.Section(mu, func() { late = a.Access(wire.Read, y, 10); a.Write(x, 1) })
			b.Section(mu, func() { l.Add(late, wire.Deferred); write(b) })
			b.Write(x, 2)
		}},
		{"a reversal that a read missing from the log may forbid", "undecided", func(l *wiretest.Log, a, b goroutine) {
			var late wire.Record
			a.Section(mu, func() { a.Write(x, 1) })
			a.Section(mu, func() { late = a.Access(wire.Read, y, 10) })
			b.Section(mu, func() { l.Add(late, wire.Deferred|wire.Earlier); write(b) })
			b.Write(x, 2)
		}},
		{"a section that began before the window", "suspicion", func(_ *wiretest.Log, a, b goroutine) {
			a.Do(wire.Lock, mu)
			for range 2 * margin {
				b.Do(wire.Mutate, thing)
			}
			a.Write(x, 1)
			a.Do(wire.Unlock, mu)
			b.Section(mu, nil)
			b.Write(x, 2)
		}},
	} {
		t.Run(test.name, func(t *testing.T) {
			log, main := wiretest.Main()
			test.run(log, main.Go(), main.Go())
			if got := outcome(t, log.Records); got != test.want {
				t.Errorf("the pair is %s, want %s", got, test.want)
			}
		})
	}
}

// TestAgreesWithPredict puts random sections between two accesses. The way
// through the log must end where package predict does on the plain trace.
func TestAgreesWithPredict(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		log, main := wiretest.Main()
		goroutines := []goroutine{main.Go(), main.Go(), main.Go()}
		var events []predict.Event
		add := func(op predict.Op, thread, operand int) {
			events = append(events, predict.Event{Op: op, Thread: int32(thread), Operand: int32(operand)})
		}
		first, sections := -1, 2+random.IntN(5)
		for i := range sections {
			thread, lock := random.IntN(3), random.IntN(2)
			if i == 0 {
				thread = 0
			}
			g := goroutines[thread]
			racy := func(now bool) {
				if i == 0 && now {
					first = len(events)
					g.Write(x, 1)
					add(predict.Write, 0, 2)
				}
			}
			racy(seed%2 == 0)
			g.Section(0x2000+8*uint64(lock), func() {
				add(predict.Acquire, thread, lock)
				for range random.IntN(3) {
					if random.IntN(2) == 0 { // each lock guards one variable
						g.Read(0x3000+8*uint64(lock), 10)
						add(predict.Read, thread, lock)
					} else {
						g.Write(0x3000+8*uint64(lock), 11)
						add(predict.Write, thread, lock)
					}
				}
				racy(seed%2 == 1)
				add(predict.Release, thread, lock)
			})
		}
		goroutines[1].Write(x, 2)
		add(predict.Write, 1, 2)

		trace, err := predict.NewTrace(events)
		if err != nil {
			t.Fatal(err)
		}
		want, err := trace.Decide(t.Context(), first, len(events)-1, predict.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := outcome(t, log.Records)
		races := got == "observed" || got == "predicted"
		if verdicts[races]++; races != (want.Verdict == predict.Race) {
			t.Fatalf("seed %d: the pair is %s, but predict says %s of\n%s", seed, got, want.Verdict, fmt.Sprint(events))
		}
	}
	if verdicts[true] < 100 || verdicts[false] < 100 {
		t.Errorf("the traces are too much alike: %v", verdicts)
	}
}
