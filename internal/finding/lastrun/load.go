package lastrun

import (
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
)

// Load returns the races that have an access in one of the given files,
// whichever package's tests found them, at the lines where they are now.
// A race is left out if the code of either access has changed.
func (s Store) Load(files []string) []Race {
	stored := s.races()
	if len(stored) == 0 {
		return nil
	}
	var races []Race
	wanted, now := canonicalSet(files), sources{}
	for _, r := range stored {
		a, b := &r.Accesses[0], &r.Accesses[1]
		if !wanted[a.File] && !wanted[b.File] || !now.follow(a) || !now.follow(b) {
			continue
		}
		i := slices.IndexFunc(races, func(seen Race) bool { return samePlaces(seen, r) })
		if i < 0 {
			races = append(races, r)
			continue
		}
		races[i].Tests = union(races[i].Tests, r.Tests)
	}
	return races
}

// LoadBugs is Load for bugs.
func (s Store) LoadBugs(files []string) []Bug {
	stored := s.bugs()
	if len(stored) == 0 {
		return nil
	}
	var bugs []Bug
	wanted, now := canonicalSet(files), sources{}
	for _, b := range stored {
		if !slices.ContainsFunc(b.Sides, func(a Access) bool { return wanted[a.File] }) || !now.followAll(b.Sides) {
			continue
		}
		if i := slices.IndexFunc(bugs, func(seen Bug) bool { return seen.Type == b.Type && slices.Equal(seen.Sides, b.Sides) }); i >= 0 {
			bugs[i].Tests = union(bugs[i].Tests, b.Tests)
		} else {
			bugs = append(bugs, b)
		}
	}
	return bugs
}

func canonicalSet(files []string) map[string]bool {
	set := map[string]bool{}
	for _, file := range files {
		set[Canonical(file)] = true
	}
	return set
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func samePlaces(x, y Race) bool {
	return x.Accesses == y.Accesses || x.Accesses == [2]Access{y.Accesses[1], y.Accesses[0]}
}

// Stamp returns a word that changes whenever what is loaded may have changed
// without a change to the package that asks. Drivers that cache the results of
// an analysis must add it to their keys.
func (s Store) Stamp() string {
	var state []byte
	now := sources{}
	for _, r := range s.races() {
		if now.followAll(r.Accesses[:]) {
			state = fmt.Appendln(state, r)
		}
	}
	for _, b := range s.bugs() {
		if now.followAll(b.Sides) {
			state = fmt.Appendln(state, b)
		}
	}
	return digest(state)
}

// races returns every stored race, once for each test that has it.
func (s Store) races() []Race {
	var races []Race
	for _, rec := range s.records() {
		for _, r := range rec.Races {
			if rec.Test != "" {
				r.Tests = []string{rec.Test}
			}
			races = append(races, r)
		}
	}
	return races
}

// bugs returns every stored bug, once for each test that has it.
func (s Store) bugs() []Bug {
	var bugs []Bug
	for _, rec := range s.records() {
		for _, b := range rec.Bugs {
			if rec.Test != "" {
				b.Tests = []string{rec.Test}
			}
			bugs = append(bugs, b)
		}
	}
	return bugs
}

// records yields every record of the store with its path.
func (s Store) records() iter.Seq2[string, record] {
	return func(yield func(string, record) bool) {
		for _, folder := range list(string(s)) {
			for path, r := range records(folder) {
				if !yield(path, r) {
					return
				}
			}
		}
	}
}

// records yields the records of one package. The store is a cache, so a file
// that is damaged or has just been removed is a miss, and the next run that has
// the finding writes it again.
func records(folder string) iter.Seq2[string, record] {
	return func(yield func(string, record) bool) {
		for _, path := range list(folder) {
			if filepath.Ext(path) != ".json" {
				continue
			}
			var r record
			data, err := os.ReadFile(path)
			if err == nil && json.Unmarshal(data, &r) == nil && !yield(path, r) {
				return
			}
		}
	}
}

// list returns the paths in a folder, which need not exist.
func list(folder string) []string {
	entries, _ := os.ReadDir(folder)
	paths := make([]string, len(entries))
	for i, entry := range entries {
		paths[i] = filepath.Join(folder, entry.Name())
	}
	return paths
}
