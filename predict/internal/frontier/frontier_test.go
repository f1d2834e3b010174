package frontier

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// A run is events with their frontiers. An event's time is its index.
type run struct {
	threads   []int32
	frontiers []Frontier
	now       []Frontier // by thread
}

func newRun(threads int) *run { return &run{now: slices.Repeat([]Frontier{New(threads)}, threads)} }

// add appends an event of a thread that follows some earlier events.
func (r *run) add(thread int32, after ...int32) int32 {
	time := int32(len(r.frontiers))
	for _, e := range after {
		r.now[thread] = r.now[thread].Learn(Event{thread, time}, Event{r.threads[e], e}, r.frontiers[e])
	}
	r.threads, r.frontiers = append(r.threads, thread), append(r.frontiers, r.now[thread])
	return time
}

func TestAgreesWithPlainVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, threads := range []int{1, 3, 8, 9, 30, 100, 700} {
		r, now := newRun(threads), slices.Repeat([][]int32{slices.Repeat([]int32{-1}, threads)}, threads)
		var vectors [][]int32
		for time := range int32(1500) {
			thread := rng.Int32N(int32(threads))
			vector := slices.Clone(now[thread])
			var after []int32
			for range min(time, rng.Int32N(3)) {
				e := time - 1 - rng.Int32N(min(time, 40))
				after = append(after, e)
				for i := range vector {
					vector[i] = max(vector[i], vectors[e][i])
				}
			}
			vector[thread] = r.add(thread, after...)
			now[thread], vectors = vector, append(vectors, vector)
		}
		// Checked last, to show that no operation changed an earlier frontier.
		for e, vector := range vectors {
			c, d := r.frontiers[e], r.frontiers[rng.IntN(len(vectors))]
			later := map[int32]int32{}
			for thread := range int32(threads) {
				if thread != r.threads[e] && c.Get(thread) != vector[thread] {
					t.Fatalf("%d threads: event %d has %d for thread %d, want %d", threads, e, c.Get(thread), thread, vector[thread])
				}
				if c.Get(thread) > d.Get(thread) {
					later[thread] = c.Get(thread)
				}
			}
			if got := maps.Collect(c.After(d)); !maps.Equal(got, later) {
				t.Fatalf("After = %v, want %v", got, later)
			}
		}
	}
}

// A value goes round the threads twice, and thread 0 then joins them in any
// order. Comparing whole frontiers at each join would take minutes.
func TestJoinSkipsWhatIsKnown(t *testing.T) {
	const threads = 50_000
	r := newRun(threads)
	value, ends := r.add(0), make([]int32, threads)
	for range 2 {
		for thread := int32(1); thread < threads; thread++ {
			value = r.add(thread, value)
			ends[thread] = r.add(thread)
		}
	}
	for _, i := range rand.New(rand.NewPCG(1, 0)).Perm(threads - 1) {
		r.add(0, ends[1+i])
	}
	for thread := int32(1); thread < threads; thread++ {
		if got := r.now[0].Get(thread); got != ends[thread] {
			t.Fatalf("thread 0 has %d for thread %d, want %d", got, thread, ends[thread])
		}
	}
}
