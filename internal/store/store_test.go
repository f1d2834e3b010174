package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	must(t, WriteFile(filepath.Join(dir, "f"), Text("old")))
	full := errors.New("disk full")
	err := WriteFile(filepath.Join(dir, "f"), func(w io.Writer) error {
		fmt.Fprint(w, "half")
		return full
	})
	text, _ := os.ReadFile(filepath.Join(dir, "f"))
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, full) || string(text) != "old" || len(entries) != 1 {
		t.Errorf("got %v, %q and %d files", err, text, len(entries))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func modeOf(t *testing.T, path string) fs.FileMode {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("files have no such modes")
	}
	info, err := os.Stat(path)
	must(t, err)
	return info.Mode().Perm()
}

func TestFileKeepsItsMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "baseline")
	for _, mode := range []fs.FileMode{0o600, 0o666, 0o444, 0o750} {
		must(t, WriteFile(path, Text("old")))
		must(t, os.Chmod(path, mode))
		must(t, WriteFile(path, Text("new")))
		if got := modeOf(t, path); got != mode {
			t.Errorf("the mode %v has become %v", mode, got)
		}
	}
}

func TestOnlyItsUserReadsTheCache(t *testing.T) {
	c := Cache{Root: filepath.Join(t.TempDir(), "racecheck"), Name: "results"}
	must(t, os.Mkdir(c.Root, 0o755)) // as an earlier release left it
	file := filepath.Join(c.Folder("/src/shop"), "file")
	must(t, Save(c, file, "secret"))
	for _, path := range []string{c.Root, c.Dir(), filepath.Dir(file), file} {
		if mode := modeOf(t, path); mode&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, mode)
		}
	}
}

// aged saves a file of a package that was last used some time ago.
func aged(t *testing.T, c Cache, pkg, name string, age time.Duration) string {
	t.Helper()
	path := filepath.Join(c.Folder(pkg), name)
	must(t, Save(c, path, name))
	must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
	return path
}

func has(path string) bool {
	_, ok := Load[string](path)
	return ok
}

func TestLeastRecentlyUsedGoes(t *testing.T) {
	c := Cache{Root: t.TempDir(), Name: "tests", Keep: 2}
	oldest, older, other := aged(t, c, "a", "0", 3*time.Hour), aged(t, c, "a", "1", 2*time.Hour), aged(t, c, "b", "0", 9*time.Hour)
	Touch(oldest)
	if newest := aged(t, c, "a", "2", 0); !has(oldest) || has(older) || !has(newest) || !has(other) {
		t.Error("another than the file 1 has gone")
	}
}

func TestIdleFilesGoOnceADay(t *testing.T) {
	const day = 24 * time.Hour
	c := Cache{Root: t.TempDir(), Name: "tests", MaxIdle: 5 * day}
	idle, used := aged(t, c, "idle", "file", 6*day), aged(t, c, "used", "file", 0)
	if !has(idle) {
		t.Error("the cache was trimmed twice in a day")
	}
	if c.evict(c.Folder("used"), time.Now().Add(2*day)); has(idle) || !has(used) {
		t.Errorf("the idle file is there: %t, and the used one: %t", has(idle), has(used))
	}
	c.evict(c.Folder("used"), time.Now().Add(12*day))
	if left, _ := List(c.Dir()); len(left) != 1 {
		t.Errorf("%d files and folders are left, want only the mark", len(left))
	}
}
