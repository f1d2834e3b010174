package lastrun

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
)

const text = `package p

func set() {
	x = 1
}

func get() int {
	return x
}
`

// A fixture is a store, and a file whose race is found by tests in another folder.
type fixture struct {
	*testing.T
	store     Store
	dir, file string
}

func newFixture(t *testing.T) fixture {
	f := fixture{t, Store{store.Cache{Root: t.TempDir(), Name: "lastrun"}}, t.TempDir(), filepath.Join(t.TempDir(), "p.go")}
	f.write(f.file, text)
	return f
}

func (f fixture) write(path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		f.Fatal(err)
	}
}

func (f fixture) racy(tests ...string) finding.Result {
	r := clean(tests...)
	r.Findings = []finding.Finding{{ID: "3f9a1c07", Kind: finding.Predicted, Variable: "x", Tests: tests, Type: finding.Race, Parties: []finding.Party{
		{Op: finding.Write, File: f.file, Line: 4}, {Op: finding.Read, File: f.file, Line: 8},
	}}}
	return r
}

func clean(tests ...string) finding.Result { return finding.Result{Complete: true, Tests: tests} }

func (f fixture) save(r finding.Result) {
	if err := f.store.Save(f.dir, r); err != nil {
		f.Error(err)
	}
}

// want checks the loaded findings, each given as its lines and its tests.
func (f fixture) want(want ...string) {
	f.Helper()
	var got []string
	query := Query{Files: []string{f.file}, Tested: func(string) bool { return true }, Read: os.ReadFile}
	all := f.store.Find(query)
	slices.SortStableFunc(all, func(a, b Finding) int { return strings.Compare(b.Variable, a.Variable) }) // races first
	for _, b := range all {
		if b.Type == finding.Race {
			got = append(got, fmt.Sprint(b.Sides[0].Line, b.Sides[1].Line, b.Tests))
			continue
		}
		text := string(b.Type)
		for _, side := range b.Sides {
			text += fmt.Sprint(" ", side.Line)
		}
		got = append(got, fmt.Sprint(text, " ", b.Tests))
	}
	if !slices.Equal(got, want) {
		f.Errorf("got %q, want %q", got, want)
	}
}

func TestLaterRuns(t *testing.T) {
	f := newFixture(t)
	f.save(f.racy("TestA", "TestB/sub"))
	f.want("4 8 [TestA TestB/sub]")
	f.save(finding.Result{Tests: []string{"TestA"}}) // incomplete
	f.save(finding.Result{Complete: true, Tests: []string{"TestA"}, Unfinished: []string{"TestA"}})
	f.save(clean("TestB", "TestB/other", "TestC"))
	f.want("4 8 [TestA TestB/sub]")
	f.save(clean("TestB"))
	f.want("4 8 [TestA]")
	silenced := f.racy("TestA")
	silenced.Findings[0].Silenced = "baseline"
	f.save(silenced)
	f.want()

	f.save(f.racy())
	f.want("4 8 []")
	f.save(clean("TestC"))
	f.want()
}

func TestBugs(t *testing.T) {
	f := newFixture(t)
	empty, run := f.store.Stamp(), clean("TestA", "TestB")
	at := func(line int) finding.Party { return finding.Party{File: f.file, Line: line} }
	run.Findings = []finding.Finding{
		{ID: "b04d51e2", Type: finding.Deadlock, Kind: finding.Observed, Tests: run.Tests, Parties: []finding.Party{at(8), at(4), at(8)}},
		{ID: "c04d51e2", Type: finding.Leak, Kind: finding.Observed, Tests: run.Tests[:1], Parties: []finding.Party{at(4)}},
	}
	f.save(run)
	f.write(f.file, "// moved\n"+text)
	f.want("deadlock 5 9 [TestA TestB]", "leak 5 [TestA]")
	if f.store.Stamp() == empty {
		t.Error("new bugs left the stamp as it was")
	}
	f.write(f.file, strings.Replace(text, "return x", "return 0", 1))
	f.want("leak 4 [TestA]")

	f.write(f.file, text)
	f.save(clean("TestB"))
	f.save(f.racy("TestA")) // which did not look for leaks
	f.want("4 8 [TestA]", "leak 4 [TestA]")
	leaksOnly := clean("TestA")
	leaksOnly.Checks = []string{"leak"}
	f.save(leaksOnly)
	f.want("4 8 [TestA]")
}

func TestEdits(t *testing.T) {
	f := newFixture(t)
	empty := f.store.Stamp()
	f.save(f.racy("TestA"))
	if f.store.Stamp() == empty {
		t.Error("a new race left the stamp as it was")
	}
	f.write(f.file, strings.NewReplacer("package p\n", "package p\nvar y int\n", "\treturn", "// why\r\n return").Replace(text))
	f.want("5 10 [TestA]")
	for _, edit := range []string{"x = 2", "mu.Lock()\nx = 1\nmu.Unlock()"} {
		f.write(f.file, strings.Replace(text, "x = 1", edit, 1))
		f.want()
		if f.store.Stamp() != empty {
			t.Errorf("the stamp missed the edit %q", edit)
		}
	}
}

func TestCleanRunWritesNothing(t *testing.T) {
	f := newFixture(t)
	f.save(clean("TestA"))
	if _, err := os.Stat(f.store.Dir()); err == nil {
		t.Error("a clean run made the store")
	}
}

func TestConcurrentRuns(t *testing.T) {
	f := newFixture(t)
	var wg sync.WaitGroup
	for i := range 20 {
		wg.Go(func() { f.save(f.racy(fmt.Sprint("Test", i%3))) })
	}
	wg.Wait()
	f.want("4 8 [Test0 Test1 Test2]")
}

func TestDeletedPackageIsForgotten(t *testing.T) {
	f := newFixture(t)
	f.save(f.racy("TestOld"))
	if err := os.Remove(f.dir); err != nil {
		t.Fatal(err)
	}
	f.dir = t.TempDir()
	f.save(f.racy("TestNew"))
	f.want("4 8 [TestNew]")
}
