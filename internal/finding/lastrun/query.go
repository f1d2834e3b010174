package lastrun

import "slices"

// A Query asks for the races that one project should see in some of its files.
type Query struct {
	Files  []string
	Tested func(dir string) bool             // whether the runs of the package in dir count
	Read   func(file string) ([]byte, error) // gives the source, which may be unsaved
}

// Find returns the races that have an access in one of the query's files, at the lines
// where they are now. A race is left out if the code of either access has changed.
func (s Store) Find(q Query) []Race {
	var races []Race
	now, wanted := sources{}, map[string]bool{}
	for _, file := range q.Files {
		wanted[Canonical(file)] = true
	}
	follow := func(a *Access) bool {
		if _, ok := now[a.File]; !ok {
			src, _ := q.Read(a.File) // a file that is gone has no declarations
			now[a.File] = split(src)
		}
		return now.follow(a)
	}
	for _, rec := range s.records() {
		for _, r := range rec.Races {
			a, b := &r.Accesses[0], &r.Accesses[1]
			if !wanted[a.File] && !wanted[b.File] || !q.Tested(rec.Dir) || !follow(a) || !follow(b) {
				continue
			}
			i := slices.IndexFunc(races, func(seen Race) bool { return samePlaces(seen, r) })
			if i < 0 {
				i, races = len(races), append(races, r)
			}
			if at, listed := slices.BinarySearch(races[i].Tests, rec.Test); rec.Test != "" && !listed {
				races[i].Tests = slices.Insert(races[i].Tests, at, rec.Test)
			}
		}
	}
	return races
}
