package workspace

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

// A Buffer is the editor's text of a file.
type Buffer struct {
	Text  []byte
	state func() state
}

// NewBuffer returns a buffer. The text must not change afterwards.
func NewBuffer(file string, text []byte) Buffer {
	return Buffer{text, sync.OnceValue(func() state { return stateOf(file, text) })}
}

// A Snapshot is the files at one moment: the buffers, and the disk beneath them.
// It looks at each thing on disk once.
type Snapshot struct {
	buffers map[string]Buffer
	runs    func() digest
	saved   func(file string) state
	list    func(dir string) []string // the source files, in order
	folder  func(dir string) string   // with symbolic links resolved
}

// Snapshot returns the present state of the files. The buffers are by [Canonical] path.
func (w *Workspace) Snapshot(buffers map[string]Buffer) *Snapshot {
	return &Snapshot{
		buffers: buffers,
		runs:    sync.OnceValue(recordedRuns),
		saved:   memoize(w.disk.state),
		list:    memoize(func(dir string) []string { return sourcesIn(dir, buffers) }),
		folder:  memoize(resolve),
	}
}

func (s *Snapshot) state(file string) state {
	if b, ok := s.buffers[file]; ok {
		return b.state()
	}
	return s.saved(file)
}

func (s *Snapshot) read(file string) ([]byte, error) {
	if b, ok := s.buffers[file]; ok {
		return b.Text, nil
	}
	return os.ReadFile(file)
}

func (s *Snapshot) canonical(file string) string {
	return filepath.Join(s.folder(filepath.Dir(file)), filepath.Base(file))
}

// Canonical returns the one spelling of a file's path. The file need not exist.
func Canonical(file string) string {
	return filepath.Join(resolve(filepath.Dir(file)), filepath.Base(file))
}

func resolve(dir string) string {
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		return resolved
	} else if dir == filepath.Dir(dir) {
		return dir
	}
	return Canonical(dir)
}

func sourcesIn(dir string, buffers map[string]Buffer) []string {
	var files []string
	entries, _ := os.ReadDir(dir) // a folder that is not there has none
	for _, entry := range entries {
		if ext := filepath.Ext(entry.Name()); ext == ".go" || ext == ".h" {
			files = append(files, filepath.Join(dir, entry.Name()))
		}
	}
	for file := range buffers {
		if filepath.Dir(file) == dir {
			files = append(files, file)
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// recordedRuns changes whenever a test run writes to the store.
func recordedRuns() digest {
	store, err := lastrun.Default()
	if err != nil {
		return digest{}
	}
	var text []byte
	// A run may remove a file meanwhile.
	_ = filepath.Walk(store.Dir(), func(path string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			text = fmt.Appendln(text, path, info.Size(), info.ModTime().UnixNano())
		}
		return nil
	})
	return sum(text)
}

// memoize returns a function that calls f once for each key, from any goroutine.
func memoize[K comparable, V any](f func(K) V) func(K) V {
	var mu sync.Mutex
	known := map[K]func() V{}
	return func(key K) V {
		mu.Lock()
		get := known[key]
		if get == nil {
			get = sync.OnceValue(func() V { return f(key) })
			known[key] = get
		}
		mu.Unlock()
		return get()
	}
}
