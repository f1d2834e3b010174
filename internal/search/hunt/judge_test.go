package hunt

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
)

// access is a write at a line of a method that a test has called, under a lock if one is named.
func access(method string, line int, lock string) finding.Party {
	at := finding.Frame{Function: "p.(*T)." + method, File: "/p/p.go", Line: line}
	p := finding.Party{Op: finding.Write, File: at.File, Line: line, Stack: []finding.Frame{at, {File: "/p/p_test.go"}}}
	if lock != "" {
		p.Locks = []finding.HeldLock{{Name: lock}}
	}
	return p
}

func TestRacesShareAFindingOnlyIfTheyShareAFault(t *testing.T) {
	h := &Hunter{pkg: &derive.Package{Dir: "/p"}}
	faults := func(variable string, a, b finding.Party) []string {
		return h.faultsOfRace(&finding.Finding{Type: finding.Race, Variable: variable, Parties: []finding.Party{a, b}})
	}
	unlocked := faults("T.n", access("Len", 1, ""), access("Add", 2, "mu"))
	twoLocks := faults("T.state", access("Event", 3, "a"), access("Set", 4, "b"))
	for name, c := range map[string]struct {
		a, b []string
		same bool
	}{
		"another writer":                 {unlocked, faults("T.n", access("Remove", 5, "mu"), access("Len", 1, "")), true},
		"another line of that method":    {unlocked, faults("T.m", access("Len", 6, ""), access("Add", 7, "mu")), true},
		"another method with no lock":    {unlocked, faults("T.n", access("Empty", 8, ""), access("Add", 2, "mu")), false},
		"two locks, on another variable": {twoLocks, faults("T.next", access("Event", 9, "a"), access("Can", 10, "b")), false},
	} {
		if same := slices.ContainsFunc(c.a, func(fault string) bool { return slices.Contains(c.b, fault) }); same != c.same {
			t.Errorf("%s: the faults are %q and %q", name, c.a, c.b)
		}
	}
}
