package finding

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
)

func TestMerge(t *testing.T) {
	results := []Result{
		{Package: "a", Root: "/one", Complete: true, Undecided: 1, Findings: []Finding{
			{ID: "1", Kind: Predicted, Tests: []string{"TestB"}},
			{ID: "2", Kind: Observed, Silenced: "ignored", SilencedBy: ByComment},
		}},
		{Package: "b", Root: "/two", Reasons: []string{"disk full"}, Undecided: 2, Findings: []Finding{
			{ID: "1", Kind: Observed, Tests: []string{"TestA", "TestB"}},
			{ID: "2", Kind: Predicted},
		}},
		{Package: "c"},
	}
	got := Merge(results)
	if got.Complete || got.Undecided != 3 || len(got.Findings) != 2 || !slices.Equal(got.Packages, []string{"a", "b", "c"}) {
		t.Fatalf("got %+v", got)
	}
	if want := []string{"b: disk full", "c: part of the run was not recorded or not analysed"}; !slices.Equal(got.Reasons, want) {
		t.Errorf("reasons are %q, want %q", got.Reasons, want)
	}
	if r := got.Findings[0]; r.Kind != Observed || r.Root != "/two" ||
		!slices.Equal(r.Tests, []string{"TestA", "TestB"}) || !slices.Equal(r.Packages, []string{"a", "b"}) {
		t.Errorf("want the observed sighting with the tests and packages of both, got %+v", r)
	}
	if got.Findings[1].Silenced != "" {
		t.Error("a race that fails one run is silenced by another")
	}

	if inStages := Merge([]Result{Merge(results[:2]), results[2]}); !reflect.DeepEqual(inStages, got) {
		t.Errorf("merging in two stages gives\n%+v, want\n%+v", inStages, got)
	}
	slices.Reverse(results)
	if reversed := Merge(results); !reflect.DeepEqual(reversed, got) {
		t.Errorf("merging in another order gives\n%+v, want\n%+v", reversed, got)
	}
}

// Each result has one race of its own, and two that all have in other tests.
func BenchmarkReadAndMerge(b *testing.B) {
	for _, n := range []int{1_000, 10_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			dir, r := b.TempDir(), sample(b)
			for i := range n {
				r.Package, r.Findings[0].ID = fmt.Sprint("p", i), fmt.Sprintf("%012x", i)
				r.Findings[1].Tests = []string{fmt.Sprint("Test", i)}
				if err := Save(dir, r); err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				results, err := ReadDirs(dir)
				if got := len(Merge(results).Findings); err != nil || got != n+2 {
					b.Fatalf("got %d races, want %d: %v", got, n+2, err)
				}
			}
		})
	}
}
