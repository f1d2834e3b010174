package policy

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

func tempFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "known.txt")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, baseline, gorace string) *Policy {
	t.Helper()
	p, err := Load(baseline, gorace)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func suppressing(t *testing.T, text string) string {
	t.Helper()
	return "suppressions='" + tempFile(t, text) + "'"
}

func oneRace() *finding.Result {
	return &finding.Result{Findings: []finding.Finding{{
		ID: "3f9a1c07b2d4", Variable: "Cache.hits",
		Type: finding.Race, Parties: []finding.Party{
			{Stack: []finding.Frame{{Function: "shop/cache.(*Cache).Get", File: "/src/cache.go"}, {Function: "shop.Serve"}}},
			{Stack: []finding.Frame{{Function: "shop/cache.Evict"}}, Started: []finding.Frame{{Function: "shop.Start"}}},
		},
	}}}
}

func silencer(p *Policy) finding.Silencer {
	r := oneRace()
	p.Apply(r, source.OnDisk(nil))
	return r.Findings[0].SilencedBy
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for form, encoding := range map[string]encoding.Encoding{
		"ENTRY":                             encoding.Nop,
		"ENTRY\r\n":                         unicode.UTF8BOM,
		"# why\r\n\r\n  ENTRY \t# more\r\n": encoding.Nop,
		"# old Mac\rENTRY\r":                encoding.Nop,
		"# caf\xe9\nENTRY\n":                encoding.Nop,
		"# joined\n\uFEFFENTRY\n":           encoding.Nop,
		"# é\r\nENTRY\r\n":                  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		fill := func(entry string) string {
			text, err := encoding.NewEncoder().String(strings.Replace(form, "ENTRY", entry, 1))
			if err != nil {
				t.Fatal(err)
			}
			return text
		}
		if silencer(load(t, tempFile(t, fill("3F9A1C07B2D4")), "")) != finding.ByBaseline {
			t.Errorf("a baseline like %q has no effect", form)
		}
		if silencer(load(t, "", suppressing(t, fill("race:Evict$")))) != finding.BySuppression {
			t.Errorf("suppressions like %q have no effect", form)
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, c := range []struct{ baseline, gorace, want string }{
		{tempFile(t, "# ok\n\n<<<<<<< HEAD\n"), "", `known.txt:3: "<<<<<<<" is not the id`},
		{tempFile(t, "3f9a1c0\n"), "", "at least its first 8 digits"},
		{tempFile(t, "3\x00f\x00"), "", "known.txt is not text"},
		{filepath.Join(t.TempDir(), "gone"), "", "cannot read the baseline"},
		{"no-such.baseline", "", "or any folder above it"},
		{"", "suppressions=no-such.supp", "suppressions file no-such.supp is not in"},
		{"", suppressing(t, "race:a\nEvict\n"), `known.txt:2: "Evict" is not a suppression`},
		{"", suppressing(t, "race:\n"), "known.txt:1:"},
		{"", suppressing(t, "race:caf\xe9\n"), "in UTF-8"},
		{"", "exitcode=256", "exitcode=256: give a number"},
		{"", "halt_on_error=maybe", "give 0 or 1"},
		{"", "halt_on_error", "write NAME=VALUE"},
		{"", `log_path="open`, "write NAME=VALUE"},
	} {
		if _, err := Load(c.baseline, c.gorace); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}

func TestRelativeNamesAreFoundFromAPackage(t *testing.T) {
	pkg := filepath.Join(filepath.Dir(tempFile(t, "3f9a1c07b2d4\n")), "internal", "cache")
	if err := os.MkdirAll(pkg, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Chdir(pkg)
	if silencer(load(t, "known.txt", "")) != finding.ByBaseline {
		t.Error("the baseline at the module's root has no effect")
	}
}

func TestIgnoreComments(t *testing.T) {
	file := tempFile(t, "package p\nvar a = n //racecheck:ignore an estimate\nvar b = n //racecheck:ignore\nvar c = n\n")
	between := func(a, b int) finding.Finding {
		return finding.Finding{Type: finding.Race, Parties: []finding.Party{{File: file, Line: a}, {File: file, Line: b}}}
	}
	r := finding.Result{Findings: []finding.Finding{between(4, 2), between(3, 3), between(4, 4)}}
	warnings := load(t, "", "").Apply(&r, source.OnDisk(nil))
	if r.Findings[0].Silenced != "ignored: an estimate" || len(r.Failing()) != 2 {
		t.Errorf("got %+v", r.Findings)
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], "known.txt:3") {
		t.Errorf("want one warning about line 3, got %q", warnings)
	}
}

func TestIgnoreCommentsOnBugs(t *testing.T) {
	file := tempFile(t, "package p\ngo f() //racecheck:ignore it serves the process\n<-c\n")
	at := func(typ finding.Type, line, started int) finding.Finding {
		return finding.Finding{Type: typ, Parties: []finding.Party{{File: file, Line: 3}, {File: file, Line: line, Started: []finding.Frame{{File: file, Line: started}}}}}
	}
	r := finding.Result{Findings: []finding.Finding{at(finding.Misuse, 2, 1), at(finding.Leak, 3, 2), at(finding.Deadlock, 3, 2)}}
	load(t, "", "").Apply(&r, source.OnDisk(nil))
	if failing := r.Failing(); len(failing) != 1 || failing[0].Type != finding.Deadlock {
		t.Errorf("got %+v", r.Findings)
	}
}

func TestIgnoreCommentOnAGoStatement(t *testing.T) {
	file := tempFile(t, "package p\ngo text.Reset() //racecheck:ignore nobody reads it\n")
	race := func(in finding.Frame) finding.Finding {
		side := finding.Party{File: in.File, Stack: []finding.Frame{in}, Started: []finding.Frame{{File: file, Line: 2}}}
		return finding.Finding{Type: finding.Race, Parties: []finding.Party{side, side}}
	}
	r := finding.Result{Root: filepath.Dir(file), Findings: []finding.Finding{race(finding.Frame{File: "/go/builder.go"}), race(finding.Frame{File: file})}}
	if load(t, "", "").Apply(&r, source.OnDisk(nil)); r.Findings[0].Silenced == "" || r.Findings[1].Silenced != "" {
		t.Errorf("want only the race with no line of its own silenced, got %+v", r.Findings)
	}
}

func TestSettings(t *testing.T) {
	for gorace, want := range map[string]Settings{
		"":                                   {ExitCode: 1, Linger: time.Second},
		" history_size=7  exitcode=66\n":     {ExitCode: 66, Linger: time.Second},
		"exitcode=0:halt_on_error=1,":        {HaltOnError: true, Linger: time.Second},
		"log_path= halt_on_error=true":       {ExitCode: 1, HaltOnError: true, Linger: time.Second},
		`log_path=C:\logs\race,exitcode=3`:   {ExitCode: 3, LogPath: `C:\logs\race`, Linger: time.Second},
		"atexit_sleep_ms=0":                  {ExitCode: 1},
		"atexit_sleep_ms=2500":               {ExitCode: 1, Linger: 2500 * time.Millisecond},
		`strip_path_prefix="/my src/" a='b'`: {ExitCode: 1, StripPathPrefix: "/my src/", Linger: time.Second},
	} {
		if got := load(t, "", gorace).Settings; got != want {
			t.Errorf("GORACE=%q gives %+v, want %+v", gorace, got, want)
		}
	}
	if zero := (Settings{}); zero.ExitStatus(true) != 1 || zero.ExitStatus(false) != 0 {
		t.Error("exitcode=0 must fail a test and pass a program")
	}
}

func TestWriteLog(t *testing.T) {
	base := filepath.Join(t.TempDir(), "logs", "race")
	var stdout, stderr strings.Builder
	for _, c := range [][2]string{{"", "a"}, {"stderr", "b"}, {"stdout", "c"}, {base, "d"}, {base, "e"}, {base + "-clean", ""}} {
		if _, err := (Settings{LogPath: c[0]}).WriteLog(c[1], 42, &stdout, &stderr); err != nil {
			t.Fatal(err)
		}
	}
	logged, _ := os.ReadFile(base + ".42")
	files, _ := os.ReadDir(filepath.Dir(base))
	if stderr.String() != "ab" || stdout.String() != "c" || string(logged) != "de" || len(files) != 1 {
		t.Errorf("stderr %q, stdout %q, log %q, %d files", &stderr, &stdout, logged, len(files))
	}
}
