package lastrun

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/store"
)

// Stamp returns a word that changes whenever the answer to a query may have
// changed without a change to the package that asks. Drivers that cache the
// results of an analysis must add it to their keys.
func (s Store) Stamp() string {
	var state []byte
	now := source.OnDisk(nil)
	for _, rec := range s.records() {
		for _, f := range rec.Findings {
			if follow(f.Sides, now) {
				state = fmt.Appendln(state, rec.Dir, rec.Test, f)
			}
		}
	}
	return digest(state)
}

// records yields the record of every package that is still there, with its path.
func (s Store) records() iter.Seq2[string, record] {
	return func(yield func(string, record) bool) {
		for _, folder := range list(s.Dir()) {
			for path, r := range records(folder) {
				if _, gone := os.Stat(r.Dir); gone == nil && !yield(path, r) {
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
			if r, ok := store.Load[record](path); ok && !yield(path, r) {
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
