package explain

import (
	"fmt"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

const moral = " That ordered the accesses in this run, but nothing makes it so."

func lines(steps []finding.Step) (all []string) {
	for _, s := range steps {
		line := fmt.Sprintf("%d: %s %s at %d", s.Goroutine, s.Op, s.Object, s.At.Line)
		if s.Reversed {
			line += ", reversed"
		}
		all = append(all, line)
	}
	return all
}

func TestPredictedRaceShowsBothOrders(t *testing.T) {
	r := newRun(t)
	r.do(r.a, wire.Lock, mu, locks)
	r.a.Write(total, writes)
	r.do(r.a, wire.Unlock, mu, unlocks)
	r.section(r.b, mu)
	r.b.Read(total, reads)

	race := r.hidden(detect.Candidate)
	check(t, "hidden by", race.HiddenBy, "Goroutine 2 released mu at shop.go:9 before goroutine 3 took it at shop.go:8."+moral)
	check(t, "recorded", lines(race.Recorded), []string{
		"2: lock mu at 8, reversed", "2: write total at 6", "2: unlock mu at 9", "3: lock mu at 8, reversed", "3: unlock mu at 9", "3: read total at 7",
	})
	check(t, "witness", lines(race.Witness), []string{
		"3: lock mu at 8, reversed", "3: unlock mu at 9", "2: lock mu at 8, reversed", "2: write total at 6", "3: read total at 7",
	})
}

// A deferred write is logged after the sections, but was made before them.
func TestDeferredAccessIsShownInItsEpoch(t *testing.T) {
	r := newRun(t)
	write := r.a.Access(wire.Write, total, writes)
	r.section(r.a, mu)
	r.section(r.b, mu)
	r.Add(write, wire.Deferred)
	r.b.Read(total, reads)
	check(t, "recorded", lines(r.hidden(detect.Candidate).Recorded), []string{
		"2: write total at 6", "2: lock mu at 8, reversed", "2: unlock mu at 9", "3: lock mu at 8, reversed", "3: unlock mu at 9", "3: read total at 7",
	})
}

func TestConfirmedRaceHoldsTheFirstGoroutine(t *testing.T) {
	r := newRun(t)
	r.a.Write(total, writes)
	r.do(r.a, wire.Update, thing, counts)
	r.do(r.b, wire.Update, thing, counts)
	r.b.Read(total, reads)

	race := r.hidden(detect.Suspicion)
	check(t, "recorded", lines(race.Recorded), []string{
		"2: write total at 6", "2: release an atomic variable at 13", "3: acquire an atomic variable at 13", "3: read total at 7",
	})
	check(t, "witness", lines(race.Witness), []string{"3: acquire an atomic variable at 13", "2: write total at 6", "3: read total at 7"})
}

func TestHiddenBy(t *testing.T) {
	edge := func(class wire.Class, line uint32) func(*run) goroutine {
		return func(r *run) goroutine {
			r.do(r.a, wire.Release, thing, line)
			r.last().Mask = uint8(class)
			r.do(r.b, wire.Acquire, thing, line)
			r.last().Mask = uint8(class)
			return r.b
		}
	}
	for _, test := range []struct {
		name    string
		class   detect.Class
		between func(*run) (reader goroutine)
		want    string
	}{
		{"a pool", detect.Suspicion, edge(wire.Pool, puts), "Goroutine 2 used a sync.Pool at shop.go:17 before goroutine 3 did at shop.go:17."},
		{"output", detect.Suspicion, edge(wire.Global, logs), "Goroutine 2 used I/O inside log.Print at shop.go:12 before goroutine 3 did at shop.go:12."},
		{"a message found by chance", detect.Suspicion, func(r *run) goroutine {
			r.do(r.a, wire.Send, thing, sends)
			r.do(r.b, wire.Receive, thing, receives)
			r.last().Flags = wire.Polled
			return r.b
		}, "Goroutine 2 used a channel at shop.go:14 before goroutine 3 did at shop.go:15."},
		{"a reader before a writer", detect.Candidate, func(r *run) goroutine {
			r.do(r.a, wire.RLock, table, rlocks)
			r.do(r.a, wire.RUnlock, table, runlocks)
			r.do(r.b, wire.RLock, table, rlocks) // follows no other reader
			r.do(r.b, wire.RUnlock, table, runlocks)
			r.section(r.b, table)
			return r.b
		}, "Goroutine 2 released table at shop.go:11 before goroutine 3 took it at shop.go:8."},
		{"a go statement, which any schedule has", detect.Candidate, func(r *run) goroutine {
			r.section(r.a, mu)
			r.section(r.b, mu)
			return r.start(r.b)
		}, "Goroutine 2 released mu at shop.go:9 before goroutine 3 took it at shop.go:8."},
		{"a third goroutine", detect.Candidate, func(r *run) goroutine {
			r.section(r.a, mu)
			r.section(r.main, mu)
			r.section(r.main, thing)
			r.section(r.b, thing)
			return r.b
		}, "Goroutine 2 released mu at shop.go:9 before goroutine 1 took it at shop.go:8. Goroutine 1 released mu at shop.go:9 before goroutine 3 took it at shop.go:8."},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRun(t)
			r.section(r.a, mu) // before the access, so no part of any route
			r.section(r.b, mu)
			r.a.Write(total, writes)
			test.between(r).Read(total, reads)
			check(t, "hidden by", r.hidden(test.class).HiddenBy, test.want+moral)
		})
	}
}

func TestLongRouteShowsItsEnds(t *testing.T) {
	r := newRun(t)
	r.a.Write(total, writes)
	from := r.a
	for i := range uint64(7) { // through the goroutines 4 to 10
		to := r.start(r.main)
		r.section(from, thing+8*i)
		r.section(to, thing+8*i)
		from = to
	}
	from.Read(total, reads)

	var want strings.Builder
	for _, hop := range [][2]int{{2, 4}, {4, 5}, {8, 9}, {9, 10}} {
		fmt.Fprintf(&want, " Goroutine %d released mu at shop.go:9 before goroutine %d took it at shop.go:8.", hop[0], hop[1])
	}
	check(t, "hidden by", " "+r.hidden(detect.Candidate).HiddenBy, want.String()+moral)
}

func TestRaceIsExplainedWithoutItsPartOfTheLog(t *testing.T) {
	r := newRun(t)
	r.a.Write(total, writes)
	r.section(r.a, mu)
	r.section(r.b, mu)
	r.b.Read(total, reads)
	e, group := r.explainer(detect.Candidate)
	if err := e.log.Truncate(1); err != nil {
		t.Fatal(err)
	}
	race := e.Race(group.Pairs[0], finding.Confirmed)
	if err := e.Hidden(&race, group.Pairs[0], nil); err != nil {
		t.Fatal(err)
	}
	check(t, "hidden by", race.HiddenBy, "Synchronization that happened to come between the accesses ordered them.")
	check(t, "witness", lines(race.Witness), []string{"2: write total at 6", "3: read total at 7"})
}
