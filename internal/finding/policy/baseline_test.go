package policy

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

func TestAnotherBaselineReplacesTheFirst(t *testing.T) {
	r := oneRace()
	load(t, tempFile(t, "3f9a1c07b2d4"), "").Apply(r, source.OnDisk(nil))
	load(t, tempFile(t, ""), "").baseline.Apply(r)
	if len(r.Failing()) != 1 {
		t.Error("the race is still silenced")
	}
}

func TestPrune(t *testing.T) {
	lines := []string{
		"# ours\r\n",
		"aaaaaaaa done # still there\r\n",
		"bbbbbbbb done # fixed\r\n",
		"cccccccc absent\r\n",
		"dddddddd done cut\r\n",
		"eeeeeeee\r\n",
	}
	path := tempFile(t, strings.Join(lines, ""))
	b := load(t, path, "").baseline
	results := []finding.Result{
		{Package: "done", Complete: true, Findings: []finding.Finding{{ID: "aaaaaaaa"}}},
		{Package: "cut", Complete: true, Undecided: 1},
		{Package: "cut", Complete: true},
	}
	if stale, _ := b.Absent(results[:1]); len(stale) != 2 || stale[1].Text != "eeeeeeee" {
		t.Errorf("an entry with no package is stale when all results are conclusive; got %+v", stale)
	}
	stale, unchecked := b.Absent(results)
	if len(stale) != 1 || stale[0].Line != 3 || len(unchecked) != 3 {
		t.Fatalf("stale: %+v\nunchecked: %+v", stale, unchecked)
	}
	if err := b.Prune(stale); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(path); string(got) != strings.Join(slices.Delete(lines, 2, 3), "") {
		t.Errorf("pruned to %q", got)
	}
}

func TestShortenedID(t *testing.T) {
	for id, want := range map[string]finding.Silencer{
		"3f9a1c07": finding.ByBaseline, "3f9a1c07b2d": finding.ByBaseline, "3f9a1c07c": "", "3f9a1c07b2d40": "",
	} {
		p := load(t, tempFile(t, id), "")
		stale, _ := p.baseline.Absent([]finding.Result{{Complete: true, Findings: oneRace().Findings}})
		if got := silencer(p); got != want || (len(stale) == 0) != (want != "") {
			t.Errorf("%s: silenced by %q, with %d stale", id, got, len(stale))
		}
		if warnings := p.Apply(oneRace(), source.OnDisk(nil)); (len(warnings) == 1) != (len(id) > finding.IDLength) {
			t.Errorf("%s: the warnings are %q", id, warnings)
		}
	}
}

func TestEntryOfARaceOutsideTheRepository(t *testing.T) {
	var (
		std      = finding.Frame{Function: "strings.(*Builder).Reset", File: "/go/src/strings/builder.go"}
		server   = finding.Frame{Function: "net/http.(*Server).Serve", File: "/go/src/net/http/server.go"}
		library  = finding.Frame{Function: "example.com/lru.(*Cache).Purge", File: "/mod/example.com/lru@v1.0.0/lru.go"}
		vendored = finding.Frame{Function: library.Function, File: "/src/vendor/example.com/lru/lru.go"}
		own      = finding.Frame{Function: "shop/text.Clear", File: "/src/text/text.go"}
	)
	for name, test := range map[string]struct {
		stack      []finding.Frame
		started    finding.Frame
		everywhere bool
	}{
		"go text.Reset()":              {[]finding.Frame{std}, own, false},
		"goroutines of net/http":       {[]finding.Frame{std, server}, server, false},
		"go cache.Purge()":             {[]finding.Frame{library}, own, false},
		"go cache.Purge(), vendored":   {[]finding.Frame{vendored}, own, false},
		"a library's own goroutines":   {[]finding.Frame{std, library}, library, true},
		"a function of the repository": {[]finding.Frame{std, own}, own, true},
	} {
		side := finding.Party{Stack: test.stack, Started: []finding.Frame{test.started}}
		in := func(pkg string) finding.Result {
			return finding.Result{Package: pkg, Root: "/src", Complete: true, Findings: []finding.Finding{{ID: "3f9a1c07b2d4", Type: finding.Race, Parties: []finding.Party{side, side}}}}
		}
		silences := func(baseline string, r finding.Result) bool {
			load(t, tempFile(t, baseline), "").Apply(&r, source.OnDisk(nil))
			return len(r.Failing()) == 0
		}
		const entry = "3f9a1c07b2d4 shop/a\n"
		both := finding.Merge([]finding.Result{in("shop/a"), in("shop/b")})
		if !silences(entry, in("shop/a")) || !silences("3f9a1c07b2d4", in("shop/b")) || !silences(entry+"3f9a1c07b2d4 shop/b", both) {
			t.Errorf("%s: a baseline does not silence its own race", name)
		}
		if silences(entry, in("shop/b")) != test.everywhere || silences(entry, both) != test.everywhere {
			t.Errorf("%s: want it silenced in another package: %v", name, test.everywhere)
		}
		stale, _ := load(t, tempFile(t, entry), "").baseline.Absent([]finding.Result{{Package: "shop/a", Complete: true}, in("shop/b")})
		if (len(stale) == 0) != test.everywhere {
			t.Errorf("%s: with the race in another package alone, %d entries are stale", name, len(stale))
		}
	}
}

func TestBugIsStaleOnlyAfterItsCheck(t *testing.T) {
	b := load(t, tempFile(t, "aaaaaaaa p\nbbbbbbbb type=leak p\ncccccccc type=failure p\ndddddddd type=leak p\n"), "").baseline
	for _, test := range []struct {
		run  finding.Result
		want []int
	}{
		{finding.Result{}, []int{1}},
		{finding.Result{Checks: []string{"leak"}}, []int{2}},
		{finding.Result{Checks: []string{"race", "leak"}, Explored: &finding.Exploration{}}, []int{1, 2, 3}},
	} {
		run := test.run
		run.Package, run.Complete, run.Findings = "p", true, []finding.Finding{{ID: "dddddddd1234", Type: finding.Leak}}
		stale, _ := b.Absent([]finding.Result{run})
		var got []int
		for _, entry := range stale {
			got = append(got, entry.Line)
		}
		if b.Apply(&run); !slices.Equal(got, test.want) || len(run.Failing()) > 0 {
			t.Errorf("%+v: the stale lines are %v, want %v", run, got, test.want)
		}
	}
}

// A file is refused with its name, or else each of its entries can be pruned.
func FuzzBaseline(f *testing.F) {
	for _, text := range []string{"# c\r\n3F9A1C07 a b # d\rb04d51e2aaaa type=leak a\n", "\xff\xfe3\x00\n\x00", "\uFEFF3f9a1c07b2d4\r\r\n", "3f9a"} {
		f.Add(text)
	}
	path := tempFile(f, "")
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		b, err := ReadBaseline(path)
		if err != nil {
			if !strings.Contains(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		b.Apply(oneRace())
		if err := b.Prune(slices.Concat(b.Absent(nil))); err != nil {
			t.Fatal(err)
		}
		if b, err = ReadBaseline(path); err != nil || len(b.entries) > 0 {
			t.Errorf("after pruning: %+v, %v", b, err)
		}
	})
}
