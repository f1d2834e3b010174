package finding

import (
	"slices"
	"testing"
)

func TestProvenAnalyzerFindingIsShownOnce(t *testing.T) {
	inferred := func(id string, line, related int) Finding {
		return Finding{ID: id, Type: Vet, Parties: []Party{{File: "/one/a.go", Line: line}, {File: "/one/a.go", Line: related}}}
	}
	at := func(line int) Frame { return Frame{File: "/two/a.go", Line: line} }
	merged := Merge([]Result{
		{Root: "/one", Checks: []string{}, Findings: []Finding{
			inferred("caller", 1, 9), inferred("same rival", 2, 1), inferred("unlock", 3, 7), inferred("silenced", 4, 9),
		}},
		{Root: "/two", Checks: []string{"deadlock"}, Findings: []Finding{
			{ID: "stuck", Type: Deadlock, Parties: []Party{{Stack: []Frame{at(8), at(1)}, HeldBy: &Holder{At: at(7)}}}},
			{ID: "old", Type: Leak, Silenced: "old", Parties: []Party{{Stack: []Frame{at(4)}}}},
		}},
	})
	var got []string
	for _, f := range merged.Failing() {
		got = append(got, f.ID)
	}
	if want := []string{"stuck", "same rival", "silenced"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !merged.Checked(Deadlock) {
		t.Errorf("a result with no run has cut the checks to %q", merged.Checks)
	}
}
