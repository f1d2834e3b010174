package clock

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgreesWithPlainVectors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, threads := range []int{1, 8, 9, 100, 700} {
		clocks, vectors := []Clock{New(threads)}, [][]int32{slices.Repeat([]int32{-1}, threads)}
		for range 300 {
			a, b := rng.IntN(len(clocks)), rng.IntN(len(clocks))
			thread, time := rng.Int32N(int32(threads)), rng.Int32N(100)
			joined, later := make([]int32, threads), map[int32]int32{}
			for i := range joined {
				if joined[i] = max(vectors[a][i], vectors[b][i]); joined[i] > vectors[b][i] {
					later[int32(i)] = joined[i]
				}
			}
			if got := maps.Collect(clocks[a].After(clocks[b])); !maps.Equal(got, later) {
				t.Fatalf("After = %v, want %v", got, later)
			}
			joined[thread] = max(joined[thread], time)
			clocks, vectors = append(clocks, clocks[a].Join(clocks[b]).With(thread, time)), append(vectors, joined)
		}
		// Checked last, to show that no operation changed an earlier clock.
		for i, vector := range vectors {
			for thread, want := range vector {
				if got := clocks[i].Get(int32(thread)); got != want {
					t.Fatalf("%d threads: clock %d has %d for thread %d, want %d", threads, i, got, thread, want)
				}
			}
		}
	}
}

// One clock joins each of a chain of others and then runs ahead of it, so the
// two never become equal. Comparing them whole each time would take minutes.
func TestJoinSkipsWhatItHasCompared(t *testing.T) {
	const threads = 200_000
	chain, all := New(threads), New(threads)
	for thread := range int32(threads) {
		chain = chain.With(thread, 1)
		all = all.Join(chain).With(thread, 2)
	}
	if first, last := all.Get(0), all.Get(threads-1); first != 2 || last != 2 {
		t.Errorf("the times are %d and %d, want 2", first, last)
	}
}
