package finding

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/source"
)

// The racing lines end in comments, which the tests find them by.
const counter = `package counter

func (c *Counter[T]) Add() {
	go func() {
		c.n++ // first
	}()
	go func() {
		c.n++ // second
	}()
}

func (c *Counter[T]) Bump() {
	c.n++ // third
}

func (c *Counter[T]) Get() int {
	return c.n // read
}
`

func writeTree(t *testing.T, files map[string]string) string {
	t.Helper()
	root := t.TempDir()
	for name, text := range files {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

// raceIn annotates a race between two marked lines of a file in a new module.
func raceIn(t *testing.T, name, text string, marks ...string) Finding {
	t.Helper()
	file := filepath.Join(writeTree(t, map[string]string{"go.mod": "module example.com/m\n", name: text}), name)
	race := Finding{Type: Race, Kind: Observed, Parties: make([]Party, 2)}
	for side, mark := range marks {
		before, _, ok := strings.Cut(text, "// "+mark)
		if !ok {
			t.Fatalf("no line is marked %q", mark)
		}
		race.Parties[side] = Party{Op: Write, File: file, Line: 1 + strings.Count(before, "\n")}
	}
	return annotated(race)[0]
}

func annotated(races ...Finding) []Finding {
	r := Result{Findings: races}
	Annotate(&r, source.OnDisk(nil))
	return r.Findings
}

// Users' baselines hold ids, so this one must never change.
const secondAndRead = "9ea0c6d39c31"

func TestIDSurvivesEdits(t *testing.T) {
	for name, edit := range map[string][2]string{
		"none":                {"", ""},
		"lines above":         {"package counter\n", "package counter\n\nimport \"sync\"\n\nvar mu sync.Mutex\n"},
		"same function":       {"Add() {\n", "Add() {\n\tprintln(c)\n"},
		"new closure":         {"Add() {\n", "Add() {\n\tdefer func() {\n\t\trecover()\n\t}()\n"},
		"twin in another one": {"package counter\n", "package counter\n\nfunc f() {\n\tc.n++\n}\n"},
		"twin below":          {"// second\n", "// second\n\t\tc.n++\n"},
		"wrapped in a block":  {"\treturn c.n // read\n", "\tif true {\n\t\treturn c.n // read\n\t}\n"},
		"comment and spacing": {"c.n++ // second", "c.n ++ /* hm */ // second, still"},
		"value receiver":      {"(c *Counter[T]) Get", "(c Counter[U]) Get"},
		"CRLF":                {"\n", "\r\n"},
		"byte-order mark":     {"package", "\uFEFFpackage"},
		"line directive":      {"package counter\n", "package counter\n\n//line other.y:900\n"},
	} {
		text := strings.ReplaceAll(counter, edit[0], edit[1])
		if got := raceIn(t, "c/counter.go", text, "second", "read").ID; got != secondAndRead {
			t.Errorf("%s: id is %s, want %s", name, got, secondAndRead)
		}
	}
}

func TestIDSurvivesAnotherSchedule(t *testing.T) {
	race := raceIn(t, "c/counter.go", counter, "read", "second")
	race.Kind, race.Tests, race.Variable = Predicted, []string{"TestOther"}, "another name"
	race.Parties[1].Op, race.Parties[1].Goroutine = Read, 99
	race.Parties[1].Stack = []Frame{{Function: "m/c.Add.func7", File: race.Parties[1].File, Line: 8}, {Function: "m.main", File: "main.go", Line: 3}}
	if got := annotated(race)[0].ID; got != secondAndRead {
		t.Errorf("id is %s, want %s", got, secondAndRead)
	}
}

func TestIDsDiffer(t *testing.T) {
	seen := map[string]bool{}
	marks := []string{"first", "second", "third", "read"}
	for _, file := range []string{"c/counter.go", "c/other.go", "d/counter.go", "c/grammar.y"} {
		text := counter
		if filepath.Ext(file) != ".go" {
			text = "%{\n" + counter
		}
		for i, a := range marks {
			for _, b := range marks[i:] {
				id := raceIn(t, file, text, a, b).ID
				if seen[id] {
					t.Errorf("%s: %s and %s have an id that another race has", file, a, b)
				}
				seen[id] = true
			}
		}
	}
}

func TestIDOfDependency(t *testing.T) {
	want := raceIn(t, "vendor/example.com/dep/c/counter.go", counter, "first", "read")
	file := filepath.Join("dep@v1.2.3", "c", "counter.go")
	root := writeTree(t, map[string]string{"dep@v1.2.3/go.mod": "module example.com/dep\n", file: counter})
	cached := want
	cached.Parties[0].File, cached.Parties[1].File = filepath.Join(root, file), filepath.Join(root, file)
	if got := annotated(cached)[0].ID; got != want.ID {
		t.Errorf("id is %s in the module cache and %s when vendored", got, want.ID)
	}
	old, newer := raceIn(t, "dep@v1.0.0/c.go", counter, "first", "read"), raceIn(t, "dep@v1.1.0/c.go", counter, "first", "read")
	if old.ID != newer.ID {
		t.Errorf("the id changes with the version of a module that has no go.mod")
	}
}

func TestIDWithoutSource(t *testing.T) {
	id := func(function, file string, line int) string {
		access := Party{File: file, Line: line, Stack: []Frame{{Function: function, File: file, Line: line}}}
		return annotated(Finding{Type: Race, Parties: []Party{access, access}})[0].ID
	}
	base := id("m/c.Add.func1", "/gone/c/c.go", 5)
	if base != id("m/c.Add.func2.1", "m/c/c.go", 5) {
		t.Error("the id depends on the directory or on the closure's number")
	}
	if base == id("m/c.Add.func1", "/gone/c/c.go", 6) || base == id("m/d.Add.func1", "/gone/d/c.go", 5) {
		t.Error("different races share an id")
	}
}

func TestTraceRacesAreDistinctAndSorted(t *testing.T) {
	at := func(file string, a, b int) Finding {
		return Finding{Type: Race, Parties: []Party{{File: file, Event: a}, {File: file, Event: b}}}
	}
	races := annotated(at("L", 7, 8), at("", 3, 9), at("L", 5, 6), at("", 1, 2))
	var events []int
	ids := map[string]bool{}
	for _, race := range races {
		events, ids[race.ID] = append(events, race.Parties[0].Event), true
	}
	if want := []int{1, 3, 5, 7}; !slices.Equal(events, want) || len(ids) != len(want) {
		t.Errorf("got events %v and %d ids, want %v and an id each", events, len(ids), want)
	}
}

func TestSourceText(t *testing.T) {
	const excerptWidth = 400
	text := strings.Replace(counter, "Get() int {", "Get() int { //"+strings.Repeat("é", excerptWidth), 1)
	race := raceIn(t, "c.go", strings.ReplaceAll(text, "\n", "\r\n"), "first", "read")
	race.Witness = []Step{{At: Frame{File: race.Parties[0].File, Line: 13}}, {At: Frame{File: race.Parties[0].File, Line: 99}}}
	race = annotated(race)[0]
	first, last := race.Parties[0].Source, race.Parties[1].Source
	if first.First != 1 || len(first.Lines) != 9 || first.Line(5) != "\t\tc.n++ // first" {
		t.Errorf("excerpt at the start of the file: %+v", first)
	}
	if long := last.Line(16); last.Line(18) != "}" || len(long) > excerptWidth+len("…") || !strings.HasSuffix(long, "é…") {
		t.Errorf("excerpt at the end of the file: %+v", last)
	}
	if race.Witness[0].Code != "c.n++ // third" || race.Witness[1].Code != "" {
		t.Errorf("steps: %+v", race.Witness)
	}
}
