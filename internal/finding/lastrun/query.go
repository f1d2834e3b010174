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

// Find returns the races that have an access in one of the query's files, at the lines
// where they are now. A race is left out if the code of either access has changed.
func (s Store) Find(q Query) []Race {
	var races []Race
	search := newSearch(q)
	for _, rec := range s.records() {
		for _, r := range rec.Races {
			if !search.finds(rec.Dir, r.Accesses[:]) {
				continue
			}
			swapped := [2]Access{r.Accesses[1], r.Accesses[0]}
			i := slices.IndexFunc(races, func(seen Race) bool { return seen.Accesses == r.Accesses || seen.Accesses == swapped })
			if i < 0 {
				i, races = len(races), append(races, r)
			}
			races[i].Tests = withTest(races[i].Tests, rec.Test)
		}
	}
	return races
}

// FindBugs is Find for bugs.
func (s Store) FindBugs(q Query) []Bug {
	var bugs []Bug
	search := newSearch(q)
	for _, rec := range s.records() {
		for _, b := range rec.Bugs {
			if !search.finds(rec.Dir, b.Sides) {
				continue
			}
			i := slices.IndexFunc(bugs, func(seen Bug) bool { return seen.Type == b.Type && slices.Equal(seen.Sides, b.Sides) })
			if i < 0 {
				i, bugs = len(bugs), append(bugs, b)
			}
			bugs[i].Tests = withTest(bugs[i].Tests, rec.Test)
		}
	}
	return bugs
}

// A search is a query under way.
type search struct {
	Query
	wanted map[string]bool
	now    *source.Files
}

func newSearch(q Query) search {
	s := search{q, map[string]bool{}, source.NewFiles(q.Read)}
	for _, file := range q.Files {
		s.wanted[Canonical(file)] = true
	}
	return s
}

// finds reports whether a finding of the package in dir answers the query, and
// moves its sides to where their code is now.
func (s search) finds(dir string, sides []Access) bool {
	return slices.ContainsFunc(sides, func(a Access) bool { return s.wanted[a.File] }) && s.Tested(dir) && follow(sides, s.now)
}

// withTest adds a test to a sorted list.
func withTest(tests []string, test string) []string {
	if at, listed := slices.BinarySearch(tests, test); test != "" && !listed {
		return slices.Insert(tests, at, test)
	}
	return tests
}
