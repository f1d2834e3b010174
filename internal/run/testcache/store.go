// Package testcache remembers clean runs of a package's tests, so that racecheck test
// can skip them. The go command caches no test that runs through -exec.
//
// A run is looked up in two steps. Its [Key] covers what is known before it starts: the
// binaries and the flags. The [Entry] under that key lists what the tests then read,
// and stands only while all of that is as it was.
//
// The store has a folder for each package, and in it a file for each key. Files are
// replaced whole, so concurrent runs need no lock. Whatever cannot be read is a miss.
package testcache

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// version names the format, and its folder in the store.
const version = "v1"

// What a store keeps.
const (
	entriesPerPackage = 16
	maxIdle           = 5 * 24 * time.Hour
	trimInterval      = 24 * time.Hour
)

// An Entry is all that a clean run leaves behind, and what it depended on.
type Entry struct {
	Inputs  []Input       `json:"inputs"`
	Output  []byte        `json:"output"`
	Profile []byte        `json:"profile,omitempty"` // of coverage
	Result  result.Result `json:"result"`
}

// A Store is the folder that holds the entries.
type Store string

// Default returns the user's store. There is none if the user has no cache directory.
func Default() (Store, error) {
	cache, err := os.UserCacheDir()
	return Store(filepath.Join(cache, "racecheck", "tests")), err
}

func (s Store) folder(dir string) string {
	return filepath.Join(string(s), version, fmt.Sprintf("%.12x", sha256.Sum256([]byte(dir))))
}

// Load returns the entry of the package in dir, if there is one whose inputs have not changed.
func (s Store) Load(dir string, key Key) (e Entry, ok bool) {
	path := filepath.Join(s.folder(dir), string(key))
	data, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(data, &e) != nil || !e.Result.Complete || slices.ContainsFunc(e.Inputs, Input.changed) {
		return Entry{}, false
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // or else it is trimmed sooner
	return e, true
}

// Save stores an entry of the package in dir, in place of the least recently used if it has too many.
func (s Store) Save(dir string, key Key, e Entry) error {
	folder := s.folder(dir)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	if err := result.WriteFile(filepath.Join(folder, string(key)), func(w io.Writer) error { return json.NewEncoder(w).Encode(e) }); err != nil {
		return err
	}
	entries, _ := list(folder) // another run may have forgotten them
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range entries[min(entriesPerPackage, len(entries)):] {
		_ = os.Remove(filepath.Join(folder, old.Name()))
	}
	return nil
}

// Forget removes every entry of the package in dir.
func (s Store) Forget(dir string) error {
	if _, err := os.Stat(s.folder(dir)); err != nil {
		return nil // nothing can be loaded from there
	}
	return os.RemoveAll(s.folder(dir))
}

// Trim removes the entries that have lain idle, of any version. It looks at most
// once a day, and leaves what it cannot remove for the next time.
func (s Store) Trim(now time.Time) {
	mark := filepath.Join(string(s), "trimmed")
	if info, err := os.Stat(mark); err == nil && now.Sub(info.ModTime()).Abs() < trimInterval {
		return
	}
	var folders []string
	_ = filepath.WalkDir(string(s), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil
		} else if entry.IsDir() {
			folders = append(folders, path)
		} else if info, err := entry.Info(); err == nil && now.Sub(info.ModTime()) > maxIdle {
			_ = os.Remove(path)
		}
		return nil
	})
	for _, folder := range slices.Backward(folders) {
		_ = os.Remove(folder) // if it is empty
	}
	if os.WriteFile(mark, nil, 0o600) == nil {
		_ = os.Chtimes(mark, now, now)
	}
}

// list describes what is in a folder, in the order of the names.
func list(folder string) ([]fs.FileInfo, error) {
	entries, err := os.ReadDir(folder)
	var infos []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			infos = append(infos, info)
		}
	}
	return infos, err
}
