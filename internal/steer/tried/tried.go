// Package tried remembers, from one run of a package's tests to the next, the suspicions
// that re-runs have failed to make happen. A later run then has time for those left over.
//
// An entry holds only while the code around the suspicion is unchanged, and for a week,
// since one attempt on a busy machine proves little. Losing the file only costs time.
package tried

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/finding/result"
)

const version, lifetime = 1, 7 * 24 * time.Hour

type contents struct {
	Version int `json:"version"`
	// Tried has when each suspicion was given up, by its fingerprint. With a slash
	// and a number, it has when that attempt was made for one that is to get more.
	Tried map[string]time.Time `json:"tried"`
}

// A Memory is what is remembered for one package.
type Memory struct {
	file    string
	now     time.Time
	tried   map[string]time.Time
	added   bool
	digests map[string]string // by folder
}

// Open reads the memory of the package in a folder from a cache folder. What it cannot read is forgotten.
func Open(cache, pkgDir string, now time.Time) *Memory {
	m := &Memory{file: filepath.Join(cache, fmt.Sprintf("%.8x.json", sha256.Sum256([]byte(pkgDir)))), now: now, tried: map[string]time.Time{}, digests: map[string]string{}}
	var stored contents
	if data, err := os.ReadFile(m.file); err == nil && json.Unmarshal(data, &stored) == nil && stored.Version == version {
		maps.Copy(m.tried, stored.Tried)
		maps.DeleteFunc(m.tried, func(_ string, when time.Time) bool { return now.Sub(when) > lifetime })
	}
	return m
}

// Fingerprint names a suspicion by its key, and by the Go files in the folders of some files: those of its stacks.
func (m *Memory) Fingerprint(key string, files []string) string {
	dirs := map[string]bool{}
	for _, file := range files {
		dirs[filepath.Dir(file)] = true
	}
	sum := sha256.New()
	_, _ = io.WriteString(sum, key) // a hash takes all
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		_, _ = io.WriteString(sum, m.digest(dir))
	}
	return fmt.Sprintf("%.12x", sum.Sum(nil))
}

func (m *Memory) digest(dir string) string {
	if _, ok := m.digests[dir]; !ok {
		sum := sha256.New()
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			if strings.HasSuffix(entry.Name(), ".go") && err == nil {
				var text []byte
				text, err = os.ReadFile(filepath.Join(dir, entry.Name()))
				_, _ = fmt.Fprintf(sum, "%s %d %s", entry.Name(), len(text), text)
			}
		}
		if err != nil { // code that cannot be read may have changed
			_, _ = fmt.Fprint(sum, m.now.UnixNano())
		}
		m.digests[dir] = string(sum.Sum(nil))
	}
	return m.digests[dir]
}

// Has reports whether a suspicion has been tried in vain.
func (m *Memory) Has(fingerprint string) bool { return !m.tried[fingerprint].IsZero() }

// Add notes that it has.
func (m *Memory) Add(fingerprint string) { m.tried[fingerprint], m.added = m.now, true }

// Attempts returns how many were made in vain for a suspicion that is to get more.
func (m *Memory) Attempts(fingerprint string) (n int) {
	for m.Has(attempt(fingerprint, n+1)) {
		n++
	}
	return n
}

// AddAttempts notes that there have been at least n.
func (m *Memory) AddAttempts(fingerprint string, n int) {
	for i := m.Attempts(fingerprint) + 1; i <= n; i++ {
		m.Add(attempt(fingerprint, i))
	}
}

func attempt(fingerprint string, n int) string { return fmt.Sprint(fingerprint, "/", n) }

// Save stores what was added, and removes the memories of other packages that have outlived their use.
func (m *Memory) Save() error {
	if !m.added {
		return nil
	}
	entries, _ := os.ReadDir(filepath.Dir(m.file)) // none, the first time
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && m.now.Sub(info.ModTime()) > lifetime {
			_ = os.Remove(filepath.Join(filepath.Dir(m.file), entry.Name())) // another run may have
		}
	}
	return result.WriteFile(m.file, func(w io.Writer) error { return json.NewEncoder(w).Encode(contents{version, m.tried}) })
}
