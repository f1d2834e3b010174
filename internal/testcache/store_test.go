package testcache

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
)

func clean() Entry {
	return Entry{Output: []byte("\xffPASS\n"), Result: finding.Result{Complete: true}}
}

func (s Store) has(dir string, key Key) bool {
	_, ok := s.Load(dir, key)
	return ok
}

func TestEntryStandsUntilAnInputChanges(t *testing.T) {
	s, want := Store{store.Cache{Root: t.TempDir()}}, clean()
	t.Setenv("MODE", "one")
	input := Input{Op: getenv, Name: "MODE"}
	input.State, want.Result.Untried = input.current(), 2
	want.Inputs = []Input{input}
	must(t, s.Save("/src/shop", "key", want))
	if got, ok := s.Load("/src/shop", "key"); !ok || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, ok)
	}
	if t.Setenv("MODE", "two"); s.has("/src/shop", "key") {
		t.Error("the entry outlives its input")
	}
}

func TestDamagedEntryIsAMiss(t *testing.T) {
	s := Store{store.Cache{Root: t.TempDir()}}
	must(t, s.Save("a", "key", clean()))
	for _, text := range []string{"", "{}", "null", `{"result": {"complete": true}`} {
		must(t, os.WriteFile(filepath.Join(s.Folder("a"), "key"), []byte(text), 0o600))
		if s.has("a", "key") {
			t.Errorf("%q is an entry", text)
		}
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
