package predict_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/reduction"
)

// A recorder builds a trace whose positions are those of the calls that made it.
type recorder struct {
	events    []predict.Event
	positions []int32
}

func (r *recorder) add(position int32, thread int, op predict.Op, operand int) {
	r.events = append(r.events, predict.Event{Op: op, Thread: int32(thread), Operand: int32(operand)})
	r.positions = append(r.positions, position)
}

// update has a thread read and write a variable under the lock of the same number.
func (r *recorder) update(thread, variable int) {
	for position, op := range []predict.Op{predict.Acquire, predict.Read, predict.Write, predict.Release} {
		r.add(int32(position), thread, op, variable)
	}
}

// hide ends the trace with two pairs that lock 0 orders, after the whole of
// two threads. One races if the lock is taken the other way round, and one does not.
func (r *recorder) hide(a, b, variable int) {
	const lock = 0
	r.add(10, a, predict.Acquire, lock)
	r.add(11, a, predict.Write, variable)
	r.add(12, a, predict.Read, variable+2)
	r.add(13, a, predict.Write, variable+1)
	r.add(14, a, predict.Release, lock)
	r.add(15, b, predict.Acquire, lock)
	r.add(16, b, predict.Write, variable+2)
	r.add(17, b, predict.Release, lock)
	r.add(18, b, predict.Write, variable)
	r.add(19, b, predict.Write, variable+1)
}

// server has 8 threads that update 64 guarded variables and their own private ones.
func server(events int) *recorder {
	const threads, guarded = 8, 64
	r, rng := &recorder{}, rand.New(rand.NewPCG(1, 0))
	for len(r.events) < events {
		thread := rng.IntN(threads)
		r.update(thread, rng.IntN(guarded))
		r.add(4, thread, predict.Write, guarded+thread)
	}
	r.hide(0, 1, guarded+threads)
	return r
}

// crowd has one thread fork the others, which update one counter in two rounds,
// and join them in no particular order.
func crowd(threads int) *recorder {
	r := &recorder{}
	r.add(4, 0, predict.Write, 0)
	for thread := 1; thread < threads; thread++ {
		r.add(5, 0, predict.Fork, thread)
	}
	for range 2 {
		for thread := 1; thread < threads; thread++ {
			r.update(thread, 0)
		}
	}
	for _, thread := range rand.New(rand.NewPCG(1, 0)).Perm(threads - 3) {
		r.add(6, 0, predict.Join, 1+thread)
	}
	r.hide(threads-2, threads-1, 1)
	return r
}

// phases has half the threads read a variable and be joined. The rest then
// overwrite it under a lock, in the opposite order to that of their forks.
func phases(threads int) *recorder {
	r := &recorder{}
	for thread := 1; thread < threads/2; thread++ {
		r.add(4, thread, predict.Read, 0)
		r.add(5, 0, predict.Join, thread)
	}
	for thread := threads / 2; thread < threads; thread++ {
		r.add(6, 0, predict.Fork, thread)
	}
	for thread := threads - 1; thread >= threads/2; thread-- {
		r.add(0, thread, predict.Acquire, 0)
		r.add(2, thread, predict.Write, 0)
		r.add(3, thread, predict.Release, 0)
	}
	r.hide(threads-2, threads-1, 1)
	return r
}

// With no time, Predict gives up on anything that is not close to linear.
func TestPredictPassesOverOrderedPairsInBulk(t *testing.T) {
	for _, r := range []*recorder{crowd(50_000), phases(50_000)} {
		if p, err := newTrace(t, r.events).Predict(ended(t), r.positions, predict.Options{}); err != nil || p.Truncated {
			t.Errorf("%+v, error %v", p, err)
		}
	}
}

// findHidden indexes and predicts a whole trace, which has just the race that hide put there.
func findHidden(t testing.TB, r *recorder) {
	p := predictAll(t, newTrace(t, r.events), r.positions, predict.Options{})
	if len(p.Races) != 1 || r.positions[p.Races[0].First] != 11 || p.Races[0].Observed {
		t.Fatalf("races %+v, want the one at position 11", p.Races)
	}
}

func TestLargeTraces(t *testing.T) {
	findHidden(t, server(100_000))
	findHidden(t, crowd(20_000))
}

func BenchmarkEvents(b *testing.B) { benchmarkSizes(b, server, 1e5, 1e6, 1e7) }

func BenchmarkThreads(b *testing.B) { benchmarkSizes(b, crowd, 1e3, 1e4, 1e5) }

func benchmarkSizes(b *testing.B, record func(int) *recorder, sizes ...int) {
	for _, size := range sizes {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			r := record(size)
			for b.Loop() {
				findHidden(b, r)
			}
		})
	}
}

// spread has thread 0 write x in a section, and the last thread write x after
// many others have had that lock and been joined. All of them overwrite y, so
// the race needs a reversal for each. If thread 0 first reads y, there is none.
func spread(threads int, readsFirst bool) reduction.Instance {
	const x, y, z, lock, other = 0, 1, 2, 0, 1
	r := &recorder{}
	r.add(0, 0, predict.Write, y)
	for thread := 1; thread < threads; thread++ {
		r.add(0, 0, predict.Fork, thread)
	}
	r.add(0, 0, predict.Acquire, lock)
	if readsFirst {
		r.add(0, 0, predict.Read, y)
	}
	r.add(0, 0, predict.Write, y)
	r.add(0, 0, predict.Write, z)
	first := len(r.events)
	r.add(0, 0, predict.Write, x)
	r.add(0, 0, predict.Release, lock)
	for thread := 1; thread < threads-1; thread++ {
		r.add(0, thread, predict.Acquire, other)
		r.add(0, thread, predict.Write, z)
		r.add(0, thread, predict.Release, other)
		r.add(0, thread, predict.Acquire, lock)
		r.add(0, thread, predict.Write, y)
		r.add(0, thread, predict.Release, lock)
		r.add(0, threads-1, predict.Join, thread)
	}
	r.add(0, threads-1, predict.Write, x)
	return reduction.Instance{Events: r.events, First: first, Second: len(r.events) - 1}
}

// The closure of these would need a clock of 20,000 entries for each event.
func TestHardPairsAmongManyThreads(t *testing.T) {
	wantVerdict(t, spread(20_000, false), predict.Options{}, predict.Race)
	wantVerdict(t, spread(20_000, true), predict.Options{}, predict.NoRace)
}

// Each thread's last section is open in the cone, and all of them must close.
func TestHardPairAfterManyOpenSections(t *testing.T) {
	const threads, lock, x, y = 20_000, 0, 1, 2
	r := &recorder{}
	for thread := range threads {
		r.update(thread, lock)
	}
	r.add(0, 0, predict.Acquire, lock)
	r.add(0, 0, predict.Read, 0)
	r.add(0, 0, predict.Write, y)
	first := len(r.events)
	r.add(0, 0, predict.Write, x)
	r.add(0, 0, predict.Release, lock)
	r.add(0, 1, predict.Acquire, lock)
	r.add(0, 1, predict.Write, y)
	r.add(0, 1, predict.Release, lock)
	r.add(0, 1, predict.Write, x)
	wantVerdict(t, reduction.Instance{Events: r.events, First: first, Second: len(r.events) - 1}, predict.Options{}, predict.Race)
}
