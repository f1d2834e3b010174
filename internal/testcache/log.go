package testcache

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/store"
)

// A Log is the file in which package testing lists what the tests of a run read.
type Log struct {
	path      string
	dir, root string // in which the run starts, and the repository around it
	work      string // go test's folder for the binary
	temps     []string
	began     time.Time
}

// NewLog returns the log of a run that is about to start in dir.
func (r Run) NewLog(dir string) Log {
	work := filepath.Dir(r.Binary)
	l := Log{path: filepath.Join(work, "racecheck-testlog.txt"), dir: dir, root: source.FindRoot(dir), work: work, began: time.Now()}
	for _, temp := range []string{os.TempDir(), cmp.Or(os.Getenv("GOTMPDIR"), os.TempDir())} {
		resolved, _ := filepath.EvalSymlinks(temp) // as a test sees it after os.Chdir
		l.temps = append(l.temps, filepath.Clean(temp), cmp.Or(resolved, temp))
	}
	return l
}

// Flag returns the argument that makes a test binary write the log.
func (l Log) Flag() string { return "-test.testlogfile=" + l.path }

// Inputs returns what a run that has ended read. It fails if any of that may no longer be what the tests saw.
func (l Log) Inputs() ([]Input, error) {
	data, err := os.ReadFile(l.path)
	text, ok := strings.CutPrefix(string(data), "# test log\n")
	if err != nil || !ok || data[len(data)-1] != '\n' || !utf8.Valid(data) {
		return nil, errors.New("the tests left no readable list of their inputs")
	}
	var inputs []Input
	seen, dir := map[Input]bool{}, l.dir
	for line := range strings.Lines(text) {
		op, name, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		in := Input{Op: Op(op), Name: name}
		if !slices.Contains([]Op{getenv, stat, open, chdir}, in.Op) {
			return nil, fmt.Errorf("the list of the tests' inputs has the unknown line %q", line)
		}
		if in.Op != getenv && !filepath.IsAbs(name) {
			in.Name = dir + string(filepath.Separator) + name // not cleaned, since .. may follow a link
		}
		if in.Op == chdir {
			dir = in.Name
		}
		if seen[in] {
			continue
		}
		seen[in] = true
		if in.Op != getenv && l.ignores(filepath.Clean(in.Name)) {
			continue
		}
		in.InRepository = in.Op != getenv && within(l.root, in.Name)
		// The state comes first, so that a change after it has a later time.
		if in.State = in.current(); in.Op != getenv && !l.isTemporary(in.Name) && l.disturbed(in) {
			return nil, fmt.Errorf("%s or its folder changed while the tests ran", filepath.Clean(in.Name))
		}
		inputs = append(inputs, in)
	}
	return inputs, nil
}

// ignores reports whether a file is the system's, or a temporary one that this run has left behind.
func (l Log) ignores(path string) bool {
	holds := func(dir string) bool { return within(dir, path) }
	if l.isTemporary(path) && !holds(l.work) {
		info, err := os.Lstat(path)
		return slices.Contains(l.temps, path) || err == nil && l.isNew(info)
	}
	return holds(l.work) || !holds(l.root) && slices.ContainsFunc([]string{"/dev", "/proc", "/sys"}, holds)
}

func (l Log) isTemporary(path string) bool {
	return !within(l.root, path) && slices.ContainsFunc(l.temps, func(temp string) bool { return within(temp, path) })
}

// disturbed reports whether a file may have been written, removed or replaced since the run began.
func (l Log) disturbed(in Input) bool {
	info, err := os.Stat(in.Name)
	if err == nil && (!info.IsDir() || in.Op == open) && l.isNew(info) {
		return true
	}
	if err == nil && info.IsDir() {
		if in.Op != open {
			return false
		}
		entries, _ := store.List(in.Name) // the state has any error
		return slices.ContainsFunc(entries, func(entry fs.FileInfo) bool { return !entry.IsDir() && l.isNew(entry) })
	}
	// Outside the repository, folders are busy with what is not this test's.
	return (err != nil || within(l.root, in.Name)) && l.folderIsNew(in.Name)
}

// folderIsNew reports whether a name came or went in the nearest folder that there is around path.
func (l Log) folderIsNew(path string) bool {
	for folder := range source.Ancestors(filepath.Dir(path)) {
		if info, err := os.Stat(folder); err == nil {
			return l.isNew(info)
		}
	}
	return false
}

// isNew reports whether a file's time can be that of a change during the run.
func (l Log) isNew(info fs.FileInfo) bool {
	tick, at := 20*time.Millisecond, info.ModTime() // the clock for files lags
	if at.Nanosecond() == 0 {
		tick = 2 * time.Second // of the coarsest file systems
	}
	return at.After(l.began.Add(-tick))
}
