package confirm

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
)

// A memory has, from one run of a package's tests to the next, the attempts for suspicions that were made
// in vain. A later run then has time for those left over. They count only while the code around them is unchanged.
type memory struct {
	cache   store.Cache
	file    string // "" if the user has no cache
	now     time.Time
	tried   map[string]tries  // by fingerprint
	prints  map[*entry]string // of the suspicions
	digests map[string]string // by folder
}

type tries struct {
	Attempts int       `json:"attempts"`
	Last     time.Time `json:"last"`
}

func openMemory(pkgDir string, lifetime time.Duration, now time.Time) *memory {
	m := &memory{now: now, tried: map[string]tries{}, prints: map[*entry]string{}, digests: map[string]string{}}
	if cache, err := store.Open("tried", 0, lifetime); err == nil {
		m.cache, m.file = cache, filepath.Join(cache.Folder(pkgDir), "attempts.json")
		stored, _ := store.Load[map[string]tries](m.file)
		maps.Copy(m.tried, stored)
		maps.DeleteFunc(m.tried, func(_ string, t tries) bool { return now.Sub(t.Last) > lifetime || t.Attempts < 1 })
	}
	return m
}

// resume takes up the suspicions where earlier runs left them, and returns the keys of those that need no more attempts.
func (m *memory) resume(entries []*entry) (spent map[finding.Key]bool) {
	files := map[finding.Key][]string{}
	for _, e := range entries {
		files[e.key] = append(files[e.key], e.files...)
	}
	spent = map[finding.Key]bool{}
	for _, e := range entries {
		if !e.predicted {
			m.prints[e] = m.fingerprint(e.key, files[e.key])
			e.attempts = min(m.tried[m.prints[e]].Attempts, ways)
			e.held = e.attempts > 0
			spent[e.key] = spent[e.key] || e.withstood()
		}
	}
	return spent
}

// save stores how far the suspicions have been tried.
func (m *memory) save(entries []*entry) {
	added := false
	for _, e := range entries {
		if print := m.prints[e]; print != "" && e.held && e.attempts > m.tried[print].Attempts {
			m.tried[print], added = tries{e.attempts, m.now}, true
		}
	}
	if added && m.file != "" {
		_ = store.Save(m.cache, m.file, m.tried) // without it, the next run only tries the same again
	}
}

// fingerprint names a suspicion by its key, and by the Go files in the folders of some files.
func (m *memory) fingerprint(key finding.Key, files []string) string {
	dirs := map[string]bool{}
	for _, file := range files {
		dirs[filepath.Dir(file)] = true
	}
	text := string(key)
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		text += m.digest(dir)
	}
	return fmt.Sprintf("%.12x", sha256.Sum256([]byte(text)))
}

func (m *memory) digest(dir string) string {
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
