package predict_test

import (
	"context"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
	"github.com/racecheck/racecheck/predict/internal/reduction"
)

func verdictOf(race bool) predict.Verdict {
	if race {
		return predict.Race
	}
	return predict.NoRace
}

func wantVerdict(t testing.TB, in reduction.Instance, opts predict.Options, want predict.Verdict) predict.Decision {
	t.Helper()
	d, err := newTrace(t, in.Events).Decide(t.Context(), in.First, in.Second, opts)
	if err != nil || d.Verdict != want {
		t.Fatalf("%+v: %s says %v, error %v; want %v", opts, d.Algorithm, d.Verdict, err, want)
	}
	return d
}

// wantBoth fails a test whose random problems lean too far to one answer.
func wantBoth(t *testing.T, answers map[bool]int) {
	t.Helper()
	if min(answers[true], answers[false])*5 < max(answers[true], answers[false]) {
		t.Errorf("the answers are lopsided: %v", answers)
	}
}

// randomGraph returns a graph in which every node has a neighbour.
func randomGraph(rng *rand.Rand, nodes int, density float64) [][]int {
	graph := make([][]int, nodes)
	for a := range nodes {
		for b := range a {
			if rng.Float64() < density || b == a-1 && len(graph[b]) == 0 || a == nodes-1 && b == 0 {
				graph[a], graph[b] = append(graph[a], b), append(graph[b], a)
			}
		}
	}
	return graph
}

func hasIndependentSet(graph [][]int, size int) bool {
	for set := range uint(1) << len(graph) {
		independent := bits.OnesCount(set) == size
		inSet := func(node int) bool { return set>>node&1 == 1 }
		for node, neighbours := range graph {
			independent = independent && (!inSet(node) || !slices.ContainsFunc(neighbours, inSet))
		}
		if independent {
			return true
		}
	}
	return false
}

func TestIndependentSet(t *testing.T) {
	rng, answers := rand.New(rand.NewPCG(2, 0)), map[bool]int{}
	for range 80 {
		graph, size := randomGraph(rng, 2+rng.IntN(6), rng.Float64()), 2+rng.IntN(2)
		want := hasIndependentSet(graph, size)
		answers[want]++
		for _, opts := range []predict.Options{{}, {Algorithm: predict.General}, {Algorithm: predict.General, Memory: 1}} {
			wantVerdict(t, reduction.IndependentSet(graph, size), opts, verdictOf(want))
		}
	}
	wantBoth(t, answers)
}

// Closing one of a node's nested sections closes others. A search that then
// goes on treating those as open takes minutes here, not milliseconds.
func TestNestedSectionsDoNotMultiplyTheCandidates(t *testing.T) {
	graph := randomGraph(rand.New(rand.NewPCG(1, 0)), 10, 0.6)
	for size := 3; size <= 5; size++ {
		wantVerdict(t, reduction.IndependentSet(graph, size), predict.Options{}, verdictOf(hasIndependentSet(graph, size)))
	}
}

func randomVectors(rng *rand.Rand, count, length int, density float64) [][]bool {
	vectors := make([][]bool, count)
	for i := range vectors {
		for range length {
			vectors[i] = append(vectors[i], rng.Float64() < density)
		}
	}
	return vectors
}

func hasOrthogonalPair(as, bs [][]bool) bool {
	for _, a := range as {
		for _, b := range bs {
			orthogonal := true
			for i := range a {
				orthogonal = orthogonal && (!a[i] || !b[i])
			}
			if orthogonal {
				return true
			}
		}
	}
	return false
}

func TestOrthogonalVectors(t *testing.T) {
	rng, answers := rand.New(rand.NewPCG(4, 0)), map[bool]int{}
	for range 500 {
		count, length := 2+rng.IntN(5), 2+rng.IntN(5)
		as, bs := randomVectors(rng, count, length, 0.75), randomVectors(rng, count, length, 0.75)
		want := hasOrthogonalPair(as, bs)
		answers[want]++
		for _, algorithm := range []predict.Algorithm{predict.Auto, predict.Tree, predict.General} {
			wantVerdict(t, reduction.OrthogonalVectors(as, bs), predict.Options{Algorithm: algorithm}, verdictOf(want))
		}
	}
	wantBoth(t, answers)
}

// The closure derives an edge for each two vectors, and must not keep them all.
func TestClosureNeedsLinearMemory(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	as, bs := randomVectors(rng, 60, 8, 0.95), randomVectors(rng, 60, 8, 0.95)
	in := reduction.OrthogonalVectors(as, bs)
	wantVerdict(t, in, predict.Options{Algorithm: predict.Tree, Memory: 200 * len(in.Events)}, verdictOf(hasOrthogonalPair(as, bs)))
}

func TestIsolatedPairIsTheOnlyRace(t *testing.T) {
	answers := map[bool]int{}
	for seed := range uint64(200) {
		events, _ := randomTrace(t, seed)
		races := exhaustive.Races(events)
		for _, pair := range exhaustive.Pairs(events) {
			_, racy := races[pair]
			answers[racy]++
			in := reduction.Isolate(reduction.Instance{Events: events, First: pair[0], Second: pair[1]})
			var want [][2]int
			if racy {
				want = append(want, [2]int{in.First, in.Second})
			}
			if got := pairsOf(predictAll(t, newTrace(t, in.Events), nil, predict.Options{})); !slices.Equal(got, want) {
				t.Fatalf("seed %d, pair %v: races %v, want %v", seed, pair, got, want)
			}
		}
	}
	wantBoth(t, answers)
}

// hopeless is a pair that does not race, and that no search decides in years:
// 12 triangles have no 13 independent nodes.
func hopeless() reduction.Instance {
	var graph [][]int
	for node := range 36 {
		graph = append(graph, []int{node/3*3 + (node+1)%3, node/3*3 + (node+2)%3})
	}
	return reduction.IndependentSet(graph, 13)
}

func TestLimitsLeaveAPairUndecided(t *testing.T) {
	in := hopeless()
	trace := newTrace(t, in.Events)
	for _, opts := range []predict.Options{
		{Algorithm: predict.Auto},
		{Algorithm: predict.General},
		{Algorithm: predict.Bounded, Distance: 1 << 20},
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
		d, err := trace.Decide(ctx, in.First, in.Second, opts)
		if cancel(); err != nil || d.Verdict != predict.Undecided {
			t.Errorf("%+v, out of time: %v, error %v", opts, d.Verdict, err)
		}
	}
	vectors := [][]bool{{true, false}, {false, true}}
	wantVerdict(t, reduction.OrthogonalVectors(vectors, vectors), predict.Options{Algorithm: predict.Tree, Memory: 1}, predict.Undecided)
}

func BenchmarkIndependentSet(b *testing.B) {
	for size := 3; size <= 7; size++ {
		graph := randomGraph(rand.New(rand.NewPCG(1, 0)), 16, 0.3)
		in, want := reduction.IndependentSet(graph, size), verdictOf(hasIndependentSet(graph, size))
		b.Run(fmt.Sprintf("size=%d/%v", size, want), func(b *testing.B) {
			for b.Loop() {
				wantVerdict(b, in, predict.Options{}, want)
			}
		})
	}
}

func BenchmarkOrthogonalVectors(b *testing.B) {
	for _, count := range []int{50, 100, 200} {
		rng := rand.New(rand.NewPCG(1, 0))
		as, bs := randomVectors(rng, count, 16, 0.9), randomVectors(rng, count, 16, 0.9)
		in, want := reduction.OrthogonalVectors(as, bs), verdictOf(hasOrthogonalPair(as, bs))
		b.Run(fmt.Sprintf("events=%d/%v", len(in.Events), want), func(b *testing.B) {
			for b.Loop() {
				wantVerdict(b, in, predict.Options{Algorithm: predict.Tree}, want)
			}
		})
	}
}
