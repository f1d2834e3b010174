package vet

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/analysis"
)

// The scripts vet_*.txtar of the command test this package from end to end.

func TestIsToolCall(t *testing.T) {
	for line, want := range map[string]bool{
		"-V=full":                               true,
		"-flags":                                true,
		"/tmp/b001/vet.cfg":                     true,
		"-json -guarded=false /tmp/b1/vet.cfg":  true,
		"-tags extra -json /tmp/b1/vet.cfg":     true,
		"":                                      false,
		"vet ./...":                             false,
		"./server settings.cfg":                 false,
		"-out=results ./server settings.cfg":    false,
		"-out=results.cfg":                      false,
		"toolexec /go/pkg/tool/compile -V=full": false,
		"toolexec /go/pkg/tool/vet vet.cfg":     false,
		"./p.test -flags":                       false,
	} {
		if got := IsToolCall(strings.Fields(line)); got != want {
			t.Errorf("%q: got %v", line, got)
		}
	}
}

func TestAddFlags(t *testing.T) {
	model := &analysis.Analyzer{Name: "model"}
	rule := &analysis.Analyzer{Name: "rule", Requires: []*analysis.Analyzer{model}}
	model.Flags.Int("depth", 1, "")
	rule.Flags.Bool("all", false, "")
	rule.Flags.Bool("loose", false, "")
	set := flag.NewFlagSet("", flag.ContinueOnError)
	addFlags(set, []*analysis.Analyzer{rule})
	var got []string
	set.VisitAll(func(f *flag.Flag) { got = append(got, f.Name) })
	if want := "depth loose model.depth"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestPosition(t *testing.T) {
	for text, want := range map[string]Position{
		`/a/b.go:3:4`:   {"/a/b.go", 3, 4},
		`C:\a\b.go:3:4`: {`C:\a\b.go`, 3, 4},
		`parser.y:7`:    {"parser.y", 7, 1},
		`-`:             {"-", 1, 1},
	} {
		var got Position
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestFailedPassIsAnError(t *testing.T) {
	_, err := decode([]byte(`{"p": {"guarded": {"error": "out of order"}}}`), nil)
	if err == nil || !strings.Contains(err.Error(), "out of order") {
		t.Errorf("got %v", err)
	}
}

func TestRewrite(t *testing.T) {
	const src = "package p\r\n\r\nfunc f() {\r\n\ta()\r\n}\r\n"
	file := filepath.Join(t.TempDir(), "p.go")
	if err := os.WriteFile(file, []byte(src), 0o600); err != nil {
		t.Fatal(err)
	}
	at := strings.Index(src, "a()")
	fixed := func(message string, e Edit) Finding {
		return Finding{Message: message, Posn: Position{File: file}, Fixes: []Fix{{Edits: []Edit{e}}}}
	}
	analysed, _, err := readVersion(file)
	if err != nil {
		t.Fatal(err)
	}
	edits := choose([]Finding{
		fixed("first", Edit{file, at, at + 3, "b()\nc()"}),
		fixed("the same edit", Edit{file, at, at + 3, "b()\nc()"}),
		fixed("clash", Edit{file, at, at + 1, "d"}),
		fixed("generated", Edit{file + ".cgo1.go", 0, 1, "e"}),
		{Posn: Position{File: "overlay.go"}, Fixes: []Fix{{Edits: []Edit{{"overlay.go", 0, 1, "f"}}}}},
	}, map[string]version{file: analysed})
	if len(edits) != 1 || len(edits[file]) != 1 {
		t.Fatalf("chose %v", edits)
	}
	if err := rewrite(file, analysed, edits[file]); err != nil {
		t.Fatal(err)
	}
	if err := rewrite(file, analysed, edits[file]); err == nil || !strings.Contains(err.Error(), "it changed") {
		t.Errorf("a file that has changed since: got %v", err)
	}
	if got, _ := os.ReadFile(file); string(got) != strings.Replace(src, "a()", "b()\r\n\tc()", 1) {
		t.Errorf("got %q", got)
	}
}
