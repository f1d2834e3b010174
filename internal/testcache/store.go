// Package testcache remembers clean runs of a package's tests, so that racecheck test
// can skip them. The go command caches no test that runs through -exec.
//
// A run is looked up in two steps. Its [Key] covers what is known before it starts: the
// binaries and the flags. The [Entry] under that key lists what the tests then read,
// and stands only while all of that is as it was.
package testcache

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
)

// An Entry is all that a clean run leaves behind, and what it depended on.
type Entry struct {
	Inputs  []Input        `json:"inputs"`
	Output  []byte         `json:"output"`
	Profile []byte         `json:"profile,omitempty"` // of coverage
	Result  finding.Result `json:"result"`
	Notes   []string       `json:"notes,omitempty"`
}

// A Store holds the entries.
type Store struct{ store.Cache }

// Default returns the user's store. There is none if the user has no cache directory.
func Default() (Store, error) {
	const entriesPerPackage, maxIdle = 16, 5 * 24 * time.Hour
	cache, err := store.Open("tests", entriesPerPackage, maxIdle)
	return Store{cache}, err
}

// Load returns the entry of the package in dir, if there is one whose inputs have not changed.
func (s Store) Load(dir string, key Key) (Entry, bool) {
	path := filepath.Join(s.Folder(dir), string(key))
	e, ok := store.Load[Entry](path)
	if !ok || !e.Result.Complete || slices.ContainsFunc(e.Inputs, Input.changed) {
		return Entry{}, false
	}
	store.Touch(path)
	return e, true
}

// Save stores an entry of the package in dir.
func (s Store) Save(dir string, key Key, e Entry) error {
	return store.Save(s.Cache, filepath.Join(s.Folder(dir), string(key)), e)
}

// Forget removes every entry of the package in dir.
func (s Store) Forget(dir string) error {
	if _, err := os.Stat(s.Folder(dir)); err != nil {
		return nil // nothing can be loaded from there
	}
	return os.RemoveAll(s.Folder(dir))
}
