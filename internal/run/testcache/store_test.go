package testcache

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/finding/result"
)

func clean() Entry { return Entry{Output: []byte("\xffPASS\n"), Result: result.Result{Complete: true}} }

func (s Store) has(dir string, key Key) bool {
	_, ok := s.Load(dir, key)
	return ok
}

func (s Store) age(t *testing.T, dir string, key Key, by time.Duration) {
	t.Helper()
	must(t, os.Chtimes(filepath.Join(s.folder(dir), string(key)), time.Time{}, time.Now().Add(-by)))
}

func TestVersion1(t *testing.T) {
	store := Store(t.TempDir())
	must(t, os.CopyFS(string(store), os.DirFS("testdata")))
	t.Setenv("MODE", "one")
	e, ok := store.Load("/src/shop", "sample")
	if !ok || string(e.Output) != "PASS\n" || string(e.Profile) != "mode: atomic\n" || e.Result.Untried != 2 {
		t.Errorf("got %+v, %v", e, ok)
	}
	if t.Setenv("MODE", "two"); store.has("/src/shop", "sample") {
		t.Error("the entry outlives its input")
	}
}

func TestDamagedEntryIsAMiss(t *testing.T) {
	store := Store(t.TempDir())
	must(t, store.Save("a", "key", clean()))
	for _, text := range []string{"", "{}", "null", `{"result": {"complete": true}`} {
		must(t, os.WriteFile(filepath.Join(store.folder("a"), "key"), []byte(text), 0o600))
		if store.has("a", "key") {
			t.Errorf("%q is an entry", text)
		}
	}
}

func TestLeastRecentlyUsedGoes(t *testing.T) {
	store := Store(t.TempDir())
	for i := range entriesPerPackage {
		must(t, store.Save("a", Key(fmt.Sprint(i)), clean()))
		store.age(t, "a", Key(fmt.Sprint(i)), time.Duration(100-i)*time.Minute)
	}
	store.has("a", "0")
	must(t, store.Save("a", "new", clean()))
	if !store.has("a", "0") || store.has("a", "1") || !store.has("a", "2") || !store.has("a", "new") {
		t.Error("another than entry 1 has gone")
	}
}

func TestTrim(t *testing.T) {
	store := Store(t.TempDir())
	older := filepath.Join(string(store), "v0")
	must(t, os.Mkdir(older, 0o700))
	must(t, store.Save("idle", "key", clean()))
	must(t, store.Save("used", "key", clean()))
	store.age(t, "idle", "key", maxIdle+time.Hour)
	store.Trim(time.Now())
	for _, gone := range []string{older, store.folder("idle")} {
		if _, err := os.Stat(gone); err == nil {
			t.Errorf("%s is left", gone)
		}
	}
	store.age(t, "used", "key", maxIdle+time.Hour)
	if store.Trim(time.Now()); !store.has("used", "key") {
		t.Error("a used entry has gone, or the store was trimmed twice in a day")
	}
	if store.Trim(time.Now().Add(2 * maxIdle)); store.has("used", "key") {
		t.Error("the store is not trimmed again")
	}
}

func TestKey(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "b1/a.test", "one")
	put(t, "b2/a.test", "one")
	key := func(binary string, args ...string) Key {
		key, _ := Run{Binary: binary, Args: args, Files: []string{"baseline"}}.Key()
		return key
	}
	first := key("b1/a.test", "-test.run=A", "-test.coverprofile=b1/out", "-test.gocoverdir=b1/cover", "-test.outputdir=here")
	moved := func() Key {
		return key("b2/a.test", "-test.run=A", "-test.coverprofile=b2/out", "-test.gocoverdir=b2/cover", "-test.outputdir=there")
	}
	if first == "" || first != moved() {
		t.Errorf("%q in one work folder, %q in another", first, moved())
	}
	seen := map[Key]bool{"": true, first: true}
	differs := func(what string, key Key) {
		if seen[key] {
			t.Errorf("%s gives the key %q", what, key)
		}
		seen[key] = true
	}
	differs("no coverage", key("b1/a.test", "-test.run=A"))
	differs("another -run", key("b1/a.test", "-test.run=B"))
	for _, file := range [][2]string{
		{"b2/a.test", "two"}, {"baseline", ""}, {"baseline", "two"},
		{"b2/cover/metafiles.txt", `{"MetaFileFragments": ["meta"]}`}, {"meta", "two"},
	} {
		put(t, file[0], file[1])
		differs(file[0], moved())
	}
	t.Setenv("GODEBUG", os.Getenv("GODEBUG")+",other=1")
	differs("GODEBUG", moved())

	for _, arg := range []string{"-test.count=1", "-test.shuffle=on", "-test.cpuprofile=p", "-test.gocoverdir=mine", "-test.run", "-update", "word"} {
		if key("b1/a.test", arg) != "" {
			t.Errorf("%s is cached", arg)
		}
	}
}
