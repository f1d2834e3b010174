package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

// bugs has a deadlock, a misuse, a failure and a leak, in that order.
func bugs(t *testing.T) *finding.Result {
	t.Helper()
	return merge(t, "../finding/testdata/v1-bugs")
}

func TestClosing(t *testing.T) {
	for counts, want := range map[[2]int]string{
		{0, 0}: "",
		{2, 0}: "Found 2 data race(s)\n",
		{0, 1}: "Found 1 concurrency bug(s)\n",
		{2, 1}: "Found 2 data race(s) and 1 other concurrency bug(s)\n",
	} {
		if got := Closing(append(slices.Repeat([]finding.Finding{{Type: finding.Race}}, counts[0]), make([]finding.Finding, counts[1])...)); got != want {
			t.Errorf("%v: got %q", counts, got)
		}
	}
}

func TestRaceThatWasNotReproduced(t *testing.T) {
	race := *predicted(t)
	race.Reproduced, race.Schedule = new(true), bugs(t).Findings[2].Schedule
	if text := Text(&race, Options{}); strings.Contains(text, "reproduced") || !strings.Contains(text, "2. goroutine 16 goes first at bank.go:12\n") {
		t.Errorf("want its schedule, and no doubt:\n%s", text)
	}
	race.Reproduced, race.NotReproduced = new(false), "-confirm=0 allows no re-run"
	for _, format := range []string{"text", "github", "markdown", "sarif", "html"} {
		if out := render(t, format, &finding.Result{Findings: []finding.Finding{race}}); !strings.Contains(out, "Not reproduced: -confirm=0 allows no re-run.") {
			t.Errorf("%s does not say so:\n%s", format, out)
		}
	}
}

func TestHolders(t *testing.T) {
	at := finding.Frame{File: "a.go", Line: 3}
	for holder, want := range map[finding.Holder]string{
		{Goroutine: 1, At: at}:              "which it took itself at a.go:3",
		{Goroutine: 2, At: at, Ended: true}: "which goroutine 2 took at a.go:3 and held when it ended",
		{Goroutine: 2}:                      "which goroutine 2 holds",
	} {
		bug := finding.Finding{Type: finding.Deadlock, Parties: []finding.Party{{Op: finding.Lock, Goroutine: 1, HeldBy: &holder}}}
		if text := Text(&bug, Options{}); !strings.Contains(text, "Goroutine 1 waits to take a lock, "+want+"\n") {
			t.Errorf("want %q in:\n%s", want, text)
		}
		if got := chains(&bug); len(got) != 1 || got[0].Cycle != (holder.Goroutine == 1) {
			t.Errorf("%+v is drawn as %+v", holder, got)
		}
	}
}

// Both locks of the sample are called Account.mu.
func TestLocksOfADeadlockStayHeld(t *testing.T) {
	want := []section{{Column: 1, From: 2, To: 6, Open: true}, {Column: 2, From: 3, To: 6, Open: true}}
	if got := viewBug(&bugs(t).Findings[0]).Diagrams[0].Sections; !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestProfileOfBugs(t *testing.T) {
	want := []string{
		"[0 1 1] [failure] [confirmed] [TestBalance] 1 bank.TestBalance 52",
		"[0 1 1] [deadlock] [predicted] [TestTransfer] 1 bank.Transfer 14",
		"[0 1 0] [deadlock] [predicted] [TestTransfer] 1 bank.Audit 21",
		"[0 1 1] [leak] [observed] [TestWatch] 1 bank.(*Account).Watch 34",
		"[0 1 1] [misuse] [predicted] [TestClose] 1 bank.(*Account).Notify 26",
		"[0 1 0] [misuse] [predicted] [TestClose] 1 bank.(*Account).Close 30",
	}
	if got := samples(t, bugs(t)); !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

// A file is refused with its name, or else every format can show it, and its JSON opens again.
func FuzzResult(f *testing.F) {
	paths, err := filepath.Glob("../finding/testdata/*/*.json")
	if err != nil {
		f.Fatal(err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(strings.Join(strings.Fields(string(text)), " "))
	}
	const bare = `{"version":1,"complete":true,"races":[%s],"bugs":[%s]}`
	f.Add(fmt.Sprintf(bare, `{"id":"00000000","kind":"predicted","accesses":[{"op":"read","line":-1},{"op":"write","source":{"first":-9,"lines":[""]}}],"witness":[{"reversed":true}]}`, ""))
	f.Add(fmt.Sprintf(bare, "", `{"id":"00000000","type":"failure","kind":"observed","witness":[{"op":"lock"}],"schedule":[{}]}`))
	f.Add(fmt.Sprintf(bare, "", `{"id":"00000000","type":"deadlock","kind":"observed","goroutines":[{"held_by":{}},{"held_by":{"goroutine":4}},null]}`))
	path := filepath.Join(f.TempDir(), "result.json")
	f.Fuzz(func(t *testing.T, text string) {
		load := func(text string) (finding.Result, error) {
			if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
			return finding.Load(path)
		}
		r, err := load(text)
		if err != nil {
			if !strings.Contains(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		merged := finding.Merge([]finding.Result{r})
		for _, format := range []Format{WriteText, writeSARIF, writeAnnotations, writeMarkdown, writeHTML, writeProfile, writeBaseline} {
			if err := format(io.Discard, &merged, Options{}); err != nil {
				t.Error(err)
			}
		}
		if again, err := load(render(t, "json", &merged)); err != nil || len(again.Findings) != len(merged.Findings) {
			t.Errorf("written and read again, it has %d of %d findings: %v", len(again.Findings), len(merged.Findings), err)
		}
	})
}
