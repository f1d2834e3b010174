package lastrun

import (
	"slices"

	"github.com/racecheck/racecheck/internal/source"
)

// A Query asks for the findings that one project should see in some of its files.
type Query struct {
	Files  []string
	Tested func(dir string) bool             // whether the runs of the package in dir count
	Read   func(file string) ([]byte, error) // gives the source, which may be unsaved
}

// Find returns the findings that have a side in one of the query's files, at the lines
// where they are now. One is left out if the code of any side has changed.
func (s Store) Find(q Query) (found []Finding) {
	wanted, now := map[string]bool{}, source.NewFiles(q.Read)
	for _, file := range q.Files {
		wanted[Canonical(file)] = true
	}
	for _, rec := range s.records() {
		for _, f := range rec.Findings {
			if !slices.ContainsFunc(f.Sides, func(a Access) bool { return wanted[a.File] }) || !q.Tested(rec.Dir) || !follow(f.Sides, now) {
				continue
			}
			i := slices.IndexFunc(found, func(seen Finding) bool { return seen.Type == f.Type && haveSameSides(seen, f) })
			if i < 0 {
				i, found = len(found), append(found, f)
			}
			found[i].Tests = withTest(found[i].Tests, rec.Test)
		}
	}
	return found
}

// haveSameSides also holds for the two accesses of one line in either order.
func haveSameSides(a, b Finding) bool {
	reversed := slices.Clone(b.Sides)
	slices.Reverse(reversed)
	return slices.Equal(a.Sides, b.Sides) || slices.Equal(a.Sides, reversed)
}

// withTest adds a test to a sorted list.
func withTest(tests []string, test string) []string {
	if at, listed := slices.BinarySearch(tests, test); test != "" && !listed {
		return slices.Insert(tests, at, test)
	}
	return tests
}
