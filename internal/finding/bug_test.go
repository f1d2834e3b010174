package finding

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/source"
)

// waiter returns a goroutine that waits at a line of file, for holder unless that is 0.
func waiter(file string, line, goroutine, holder int) Party {
	p := Party{Op: Lock, File: file, Line: line, Goroutine: goroutine}
	if holder != 0 {
		p.HeldBy = &Holder{Goroutine: holder}
	}
	return p
}

func counterFile(t *testing.T, above string) string {
	t.Helper()
	return filepath.Join(writeTree(t, map[string]string{"go.mod": "module example.com/m\n", "c.go": above + counter}), "c.go")
}

func annotatedBugs(bugs ...Finding) []Finding {
	r := Result{Package: "p", Findings: bugs}
	Annotate(&r, source.OnDisk(nil))
	return r.Findings
}

func TestBugID(t *testing.T) {
	const want = "065875488a16" // users' baselines hold ids, so it must never change
	file, moved := counterFile(t, ""), counterFile(t, "// more\n")
	for name, parties := range map[string][]Party{
		"a cycle":           {waiter(file, 5, 1, 2), waiter(file, 13, 2, 1)},
		"in another order":  {waiter(file, 13, 7, 9), waiter(file, 5, 9, 7)},
		"without holders":   {waiter(file, 5, 1, 0), waiter(file, 13, 2, 0)},
		"a longer ring":     {waiter(file, 5, 1, 2), waiter(file, 13, 2, 3), waiter(file, 5, 3, 1)},
		"with a queue":      {waiter(file, 17, 3, 1), waiter(file, 5, 1, 2), waiter(file, 13, 2, 1), waiter(file, 8, 4, 0)},
		"behind a channel":  {waiter(file, 5, 1, 2), waiter(file, 13, 2, 0), waiter(file, 8, 4, 0)},
		"after other edits": {waiter(moved, 6, 1, 2), waiter(moved, 14, 2, 1)},
	} {
		parties[0].Count = len(name)
		bug := annotatedBugs(Finding{Type: Deadlock, Kind: Kind(name), Summary: name, Tests: []string{name}, Parties: parties})[0]
		if p := bug.Parties[0]; bug.ID != want || !strings.Contains(p.Source.Line(p.Line), "c.n") {
			t.Errorf("%s: the id is %s, and the source %+v", name, bug.ID, p.Source)
		}
	}
}

func TestBugsAreToldApart(t *testing.T) {
	file := counterFile(t, "")
	std := filepath.Join(writeTree(t, map[string]string{"go.mod": "module std\n", "sync/c.go": counter}), "sync", "c.go")
	bug := func(typ Type, test string, parties ...Party) Finding {
		return Finding{Type: typ, Tests: []string{test}, Parties: parties}
	}
	startedAt := func(line int) Party { return Party{File: std, Line: 5, Started: []Frame{{File: file, Line: line}}} }
	bugs := []Finding{
		bug(Deadlock, "A", waiter(file, 5, 1, 0)), bug(Leak, "A", waiter(file, 5, 1, 0)), bug(Leak, "A", waiter(file, 8, 1, 0)),
		bug(Leak, "A", startedAt(4)), bug(Leak, "A", startedAt(7)), bug(Failure, "A"), bug(Failure, "B"),
		bug(Deadlock, "", Party{File: "L", Event: 1}), bug(Deadlock, "", Party{File: "L", Event: 2}),
	}
	all := annotatedBugs(append(bugs, bug(Deadlock, "B", waiter(file, 5, 2, 0)))...)
	ids := map[string]bool{}
	for _, b := range all {
		ids[b.ID] = true
	}
	if len(all) != len(bugs) || len(ids) != len(bugs) || !slices.Equal(all[0].Tests, []string{"A", "B"}) {
		t.Errorf("want %d bugs with an id each, the first in two tests; got %d ids in %+v", len(bugs), len(ids), all)
	}
}

func TestIDIgnoresIntrinsics(t *testing.T) {
	file := counterFile(t, "")
	for _, caller := range []Frame{{Function: "m.Get", File: file, Line: 17}, {Function: "m.Get", File: "/gone/c.go", Line: 17}, {Function: "sync/atomic.(*Int32).Add", File: "/go/type.go", Line: 94}} {
		plain := Party{File: caller.File, Line: caller.Line, Stack: []Frame{caller}}
		want := annotated(Finding{Type: Race, Parties: []Party{plain, plain}})[0].ID
		for _, name := range []string{"runtime.closechan", "runtime.mapassign_faststr", "internal/runtime/maps.(*Iter).Next", "sync/atomic.AddInt32"} {
			below := plain
			below.Stack = []Frame{{Function: name, File: "/go/x.go", Line: 3}, caller}
			inside := below
			inside.File, inside.Line = "/go/x.go", 3
			race := annotated(Finding{Type: Race, Parties: []Party{below, inside}})[0]
			if got := race.Parties[1]; race.ID != want || got.File != caller.File || got.Line != caller.Line {
				t.Errorf("%s in %s: id %s at %s:%d, want %s", name, caller.Function, race.ID, got.File, got.Line, want)
			}
		}
	}
}

// The access of "go close(c)" has no frame but the intrinsic's.
func TestIDOfAGoStatement(t *testing.T) {
	const stored = "e938eb8ca28d"
	file := counterFile(t, "")
	for _, stack := range [][]Frame{nil, {{Function: "runtime.closechan", File: "/go/chan.go", Line: 3}}} {
		closing := Party{Stack: stack, Started: []Frame{{Function: "m.Add", File: file, Line: 4}}}
		if len(stack) > 0 {
			closing.File, closing.Line = stack[0].File, stack[0].Line
		}
		race := annotated(Finding{Type: Race, Parties: []Party{closing, {File: file, Line: 17}}})[0]
		if got := race.Parties[0]; race.ID != stored || got.Line != 4 || got.At().Function != "m.Add" {
			t.Errorf("with the stack %v: id %s at %s:%d", stack, race.ID, got.File, got.Line)
		}
	}
}

func TestNoFieldOfABugIsLost(t *testing.T) {
	const path = "testdata/v1-bugs/bank.json"
	r, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	want, _ := os.ReadFile(path)
	if err := Encode(&got, r); err != nil || !sameJSON(t, got.String(), string(want)) {
		t.Errorf("the sample was written back as:\n%s\n%v", &got, err)
	}
}

func TestMergeBugsAndSeeds(t *testing.T) {
	run := func(pkg string, set checks.Set, e Exploration, bug Finding) Result {
		bug.ID, bug.Kind = "1", Predicted
		r := Result{Package: pkg, Refuted: 1, Explored: &e, Findings: []Finding{bug}}
		r.SetChecks(set)
		return r
	}
	got := Merge([]Result{
		run("a", checks.All, Exploration{1, 100, 40, true}, Finding{Tests: []string{"A"}, Reproduced: new(false)}),
		run("a", checks.All, Exploration{1, 200, 50, false}, Finding{Tests: []string{"B"}, Reproduced: new(true), Schedule: make([]Switch, 3)}),
		run("b", checks.Race|checks.Leak, Exploration{1, 10, 2, true}, Finding{Reproduced: new(true), Schedule: make([]Switch, 1), Choices: "short"}),
	})
	if *got.Explored != (Exploration{2, 310, 52, false}) || got.Refuted != 3 || !slices.Equal(got.Checks, []string{"race", "leak"}) {
		t.Errorf("got %+v in %+v", got.Explored, got)
	}
	want := Finding{
		ID: "1", Kind: Predicted, Reproduced: new(true), Tests: []string{"A", "B"}, Parties: []Party{},
		Schedule: make([]Switch, 1), Choices: "short", Packages: []string{"a", "b"},
	}
	if !reflect.DeepEqual(got.Findings, []Finding{want}) {
		t.Errorf("got %+v", got.Findings)
	}
}
