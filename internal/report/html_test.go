package report

import (
	"context"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/report/tooltest"
)

// TestPageInChromium has testdata/browser.html use the page as a reader would.
func TestPageInChromium(t *testing.T) {
	chromium := tooltest.Program(t, "chromium")
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir("testdata")))
	for path, merged := range map[string]*finding.Result{
		"/sample": sample(t), "/bugs": bugs(t), "/hostile": hostile(t), "/hostile-bug": hostileBug(t), "/clean": {Complete: true},
	} {
		page := render(t, "html", merged)
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) })
	}
	server := httptest.NewServer(mux)
	defer server.Close()

	// Chromium's children may still write to the profile when it has exited,
	// which t.TempDir would take for a failure.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(profile)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile,
		"--virtual-time-budget=20000", "--dump-dom", server.URL + "/browser.html",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	_, seen, _ := strings.Cut(string(dom), `<pre id="seen">`)
	seen, _, _ = strings.Cut(seen, "</pre>")
	const want = `at first: 4 listed, showing V12
clicked: 4 listed, showing Cache.hits
reversed sections: 2 recorded, 1 racing
accesses: recorded one below the other, racing side by side
filtered by test: 1 listed, showing Cache.limit
filtered to nothing: 0 listed, showing No finding matches the filter.
without observed: 2 listed, showing Cache.hits
light at 1280: dark text, orders side by side, fits
dark at 340: light text, orders one below the other, fits
hostile: 1 script, 0 images, text shown, fits, title racecheck: 1 data race in 1 package
hostile-bug: 1 script, 0 images, text shown, fits, title racecheck: 1 deadlock in 1 package
cycle: goroutine 7,goroutine 8, 2 arrows, fits
failure: 1 listed, 2 switches
clean: There is no finding to show.
`
	if got := html.UnescapeString(seen); got != want {
		t.Errorf("the browser saw\n%s\nwant\n%s", got, want)
	}
}

func TestPositions(t *testing.T) {
	var got []string
	for _, race := range sample(t).Findings {
		got = append(got, positions(&race))
	}
	if want := []string{"event 4 and Bank.java:31", "cache.go:5", "cache.go:5 and 18", "cache.go:24"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSections(t *testing.T) {
	step := func(goroutine int, op finding.Op, object string) finding.Step {
		return finding.Step{Goroutine: goroutine, Op: op, Object: object}
	}
	race := &finding.Finding{Parties: make([]finding.Party, 2), Witness: []finding.Step{
		step(1, finding.Lock, "outer"),    // row 2
		step(1, finding.Lock, "inner"),    // 3
		step(1, finding.Unlock, "inner"),  // 4
		step(2, finding.Lock, "outer"),    // 5, which implies the unlock by 1
		step(1, finding.RLock, "shared"),  // 6
		step(2, finding.RLock, "shared"),  // 7, which does not
		step(1, finding.Write, "counter"), // 8
		step(2, finding.Read, "counter"),  // 8
	}}
	want := []section{
		{Column: 1, From: 2, To: 5},
		{Column: 1, From: 3, To: 5, Depth: 1},
		{Column: 2, From: 5, To: 9, Open: true},
		{Column: 1, From: 6, To: 9, Open: true},
		{Column: 2, From: 7, To: 9, Open: true, Depth: 1},
	}
	if got := diagrams(race)[0]; !slices.Equal(got.Sections, want) || got.RaceRow != 8 {
		t.Errorf("got %+v", got)
	}
}

func FuzzHighlightKeepsTheLine(f *testing.F) {
	for _, line := range []string{`return "a" + 1 // b`, "x := `open", "/* open", `'`, "//line :0", "\uFEFFgo \xff", attack} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		line = plain(line)
		var got strings.Builder
		for _, s := range highlight(line) {
			got.WriteString(s.Text)
		}
		if got.String() != line {
			t.Errorf("%q became %q", line, &got)
		}
	})
}
