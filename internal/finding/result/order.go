package result

import (
	"cmp"
	"slices"
	"strings"
)

// sortFindings puts r's findings in an order that no schedule changes.
func sortFindings(r *Result) {
	slices.SortFunc(r.Races, compareRaces)
	slices.SortStableFunc(r.Bugs, compareBugs)
}

func compareBugs(a, b Bug) int {
	if a.Type != b.Type {
		return slices.Index(BugTypes(), a.Type) - slices.Index(BugTypes(), b.Type)
	}
	positions := slices.CompareFunc(a.Core(), b.Core(), func(p, q Party) int { return compareParties(a.Root, &p, b.Root, &q) })
	return cmp.Or(positions, cmp.Compare(a.ID, b.ID))
}

func compareParties(pRoot string, p *Party, qRoot string, q *Party) int {
	return comparePositions(pRoot, new(p.Access()), qRoot, new(q.Access()))
}

// compareRaces orders races by position, whichever access came first and
// wherever the repository was.
func compareRaces(a, b Race) int {
	a0, a1 := a.InSourceOrder()
	b0, b1 := b.InSourceOrder()
	if c := comparePositions(a.Root, a0, b.Root, b0); c != 0 {
		return c
	}
	return cmp.Or(comparePositions(a.Root, a1, b.Root, b1), cmp.Compare(a.ID, b.ID))
}

func comparePositions(aRoot string, a *Access, bRoot string, b *Access) int {
	return cmp.Or(
		cmp.Compare(strings.TrimPrefix(a.File, aRoot), strings.TrimPrefix(b.File, bRoot)),
		cmp.Compare(a.Line, b.Line),
		cmp.Compare(a.Event, b.Event),
	)
}

// InSourceOrder returns the accesses in an order that no schedule changes.
func (r *Race) InSourceOrder() (first, second *Access) {
	first, second = &r.Accesses[0], &r.Accesses[1]
	if comparePositions("", first, "", second) > 0 {
		return second, first
	}
	return first, second
}
