package naming

import (
	"go/build"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/racecheck/racecheck/internal/source"
)

// unpack writes the sample module out, and returns the line of each "// @mark".
func unpack(t *testing.T, ending string) map[string]Site {
	t.Helper()
	archive, err := txtar.ParseFile("testdata/module.txtar")
	if err != nil {
		t.Fatal(err)
	}
	root, marks := t.TempDir(), map[string]Site{}
	for _, f := range archive.Files {
		path := filepath.Join(root, f.Name)
		lines := strings.Split(string(f.Data), "\n")
		for i, line := range lines {
			if _, mark, ok := strings.Cut(line, "// @"); ok {
				marks[mark] = Site{File: path, Line: i + 1}
			}
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(strings.Join(lines, ending)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return marks
}

func TestVariable(t *testing.T) {
	for _, ending := range []string{"\n", "\r\n"} {
		marks, namer := unpack(t, ending), New(source.OnDisk(nil))
		for _, test := range []struct{ write, read, want, declared string }{
			{"inc", "sum", "Cache.hits", ""},
			{"swap", "misses", "Cache.misses", ""},
			{"inc", "external", "Cache.hits", ""},
			{"exported", "external", "Cache.Size", ""},
			{"put", "range", "Cache.items", ""},
			{"delete", "range", "Cache.items", ""},
			{"element", "first", "Cache.order[...]", ""},
			{"copy", "first", "Cache.order[...]", ""},
			{"append", "length", "Cache.order", ""},
			{"buffer", "string", "Cache.buf", ""},
			{"atomic", "misses", "Cache.misses", ""},
			{"close", "send", "Cache.done", ""},
			{"promoted", "promoted", "stats.evicted", ""},
			{"global", "global", "total", "total"},
			{"anonymous", "anonymous", "registry.items", "registry"},
			{"pointer", "pointer", "*p", ""},
			{"pointer", "misses", "Cache.misses", ""},
			{"captured", "parent", "x", ""},
			{"rangeassign", "parent", "x", ""},
			{"foreign", "foreign", "srv.Addr", ""},
			{"broken", "broken", "total", "total"},
		} {
			w, r := marks[test.write], marks[test.read]
			w.Write = true
			for _, pair := range [][2]Site{{w, r}, {r, w}} {
				got, declared := namer.Variable(pair[0], pair[1])
				var at Site
				if declared != nil {
					at = Site{File: declared.File, Line: declared.Line}
				}
				if got != test.want || at != marks[test.declared] {
					t.Errorf("%+v: got %q, declared at %v", test, got, at)
				}
			}
		}
	}
}

func TestAssignmentToSeveral(t *testing.T) {
	marks, namer := unpack(t, "\n"), New(source.OnDisk(nil))
	for _, test := range []struct{ write, other, allocated, want string }{
		{"tuple", "tuple", "err", "err"},
		{"tuple", "both", "err", "err"},
		{"tuple", "both", "job", "job.out"},
		{"reversed", "reversed", "job", "job.out"},
		{"direct", "direct", "err", "err"},
		{"direct", "direct", "whole", "job.out"},
		{"last", "last", "job", "job.out"},
		{"fill", "fill", "slice", "s[...]"},
		{"fields", "onlyerr", "job", "job.err"},
		{"fields", "fields", "job", "job.err or job.out"},
		{"tuple", "tuple", "", "err or job.out"},
	} {
		w, other := marks[test.write], marks[test.other]
		w.Write, other.Write = true, test.other == test.write
		if at, ok := marks[test.allocated]; ok {
			w.Allocated = &source.Frame{File: at.File, Line: at.Line}
			other.Allocated = w.Allocated
		}
		for _, pair := range [][2]Site{{w, other}, {other, w}} {
			if got, _ := namer.Variable(pair[0], pair[1]); got != test.want || !namer.Names(pair[0], pair[1], got) {
				t.Errorf("%+v: got %q", test, got)
			}
		}
	}
}

func TestAllocationForOneOfSeveral(t *testing.T) {
	marks, namer := unpack(t, "\n"), New(source.OnDisk(nil))
	for _, test := range []struct{ line, allocated, want string }{
		{"receiver", "pair", "b[...]"},
		{"parameter", "pair", "b[...]"},
		{"fieldreceiver", "pair", "b[...]"},
		{"reassigned", "pair", "conn"},
		{"header", "pair", "b"},
		{"sliced", "spec", "text[...]"},
		{"member", "literal", "link.data[...]"},
		{"written", "made", "buf"},
	} {
		read, at := marks[test.line], marks[test.allocated]
		read.Allocated = &source.Frame{File: at.File, Line: at.Line}
		write := read
		write.Write = true
		if got, _ := namer.Variable(read, write); got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestLock(t *testing.T) {
	marks, namer := unpack(t, "\n"), New(source.OnDisk(nil))
	for mark, want := range map[string]string{
		"lock": "Cache.mu", "early": "Cache.mu", "brace": "mu", "embedded": "stats.RWMutex",
		"anonymouslock": "registry.Mutex", "inc": "",
	} {
		if got := namer.Lock(marks[mark].File, marks[mark].Line); got != want {
			t.Errorf("%s: got %q, want %q", mark, got, want)
		}
	}
}

func TestMissingSource(t *testing.T) {
	known := unpack(t, "\n")["inc"]
	gone := Site{File: filepath.Join(t.TempDir(), "gone.go"), Line: 3, Write: true}
	past := Site{File: known.File, Line: 1e6}
	namer := New(source.OnDisk(nil))
	if got, _ := namer.Variable(gone, past); got != "" || namer.Lock(gone.File, 3) != "" {
		t.Errorf("named %q without source", got)
	}
	if got, _ := namer.Variable(gone, known); got != "Cache.hits" {
		t.Errorf("with one side missing, got %q", got)
	}
}

func BenchmarkLargePackage(b *testing.B) {
	site := Site{File: filepath.Join(build.Default.GOROOT, "src/net/http/server.go"), Line: 2000}
	for b.Loop() {
		New(source.OnDisk(nil)).Variable(site, site)
	}
}
