package finding

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/racecheck/racecheck/internal/store"
)

func sampleText(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/v1/cache.json")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func sample(t testing.TB) Result {
	t.Helper()
	r, err := Load("testdata/v1/cache.json")
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// Each version that was ever written has samples in testdata, which never change.
func TestEveryVersionIsRead(t *testing.T) {
	for version := 1; version <= Version; version++ {
		results, err := ReadDirs(fmt.Sprintf("testdata/v%d", version))
		if err != nil {
			t.Fatal(err)
		}
		if merged := Merge(results); len(merged.Findings) != 4 || merged.Complete || merged.Undecided != 3 {
			t.Errorf("version %d: got %+v", version, merged)
		}
	}
}

func TestNoFieldIsLost(t *testing.T) {
	var got bytes.Buffer
	if err := Encode(&got, sample(t)); err != nil {
		t.Fatal(err)
	}
	if !sameJSON(t, got.String(), strings.Replace(sampleText(t), "{", `{"refuted": 0, "bugs": [],`, 1)) {
		t.Errorf("the sample was written back as:\n%s", &got)
	}
}

func TestListsAreNeverNull(t *testing.T) {
	for _, r := range []Result{{}, {Findings: []Finding{{Type: Race}}}, {Findings: []Finding{{}, {Parties: []Party{{}}}}}} {
		var text strings.Builder
		if err := Encode(&text, r); err != nil || strings.Contains(text.String(), "null") {
			t.Errorf("Encode: %v\n%s", err, &text)
		}
	}
}

func TestConcurrentSavesLoseNothing(t *testing.T) {
	dir, r := filepath.Join(t.TempDir(), "new", "folder"), sample(t)
	r.Package = `../a:b\` + strings.Repeat("é", 300)
	const runs = 40
	var wg sync.WaitGroup
	for range runs {
		wg.Go(func() {
			if err := Save(dir, r); err != nil {
				t.Error(err)
			}
			if _, err := ReadDirs(dir); err != nil {
				t.Error("a reader saw part of a file:", err)
			}
		})
	}
	wg.Wait()
	results, err := ReadDirs(dir, filepath.Dir(dir))
	entries, _ := os.ReadDir(dir)
	if err != nil || len(results) != runs || len(entries) != runs {
		t.Fatalf("got %d results in %d files, want %d: %v", len(results), len(entries), runs, err)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	dir := writeTree(t, map[string]string{"real/r.json": "old"})
	folder, file := filepath.Join(dir, "folder"), filepath.Join(dir, "file")
	if err := errors.Join(os.Symlink("real", folder), os.Symlink("real/r.json", file)); err != nil {
		t.Skip(err)
	}
	if err := store.WriteFile(file, func(w io.Writer) error { return Encode(w, sample(t)) }); err != nil {
		t.Fatal(err)
	}
	if results, err := ReadDirs(folder); err != nil || len(results) != 1 {
		t.Errorf("got %d results: %v", len(results), err)
	}
}

func TestResultsAsOtherSystemsSaveThem(t *testing.T) {
	text := sampleText(t)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	results, err := ReadDirs(writeTree(t, map[string]string{
		"bom.json": "\uFEFF" + text, "deep/crlf.json": strings.ReplaceAll(text, "\n", "\r\n"), "wide.json": wide,
		"._bom.json": "\x00\x05", "notes.txt": "hello",
	}))
	if want := sample(t); err != nil || !reflect.DeepEqual(results, []Result{want, want, want}) {
		t.Errorf("got %d results: %v", len(results), err)
	}
}

func TestBadResults(t *testing.T) {
	good := sampleText(t)
	edit := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for text, want := range map[string]string{
		"":                                 "damaged",
		good[:200]:                         "line 12: unexpected end",
		good + good:                        "after top-level value",
		"\x00\x00":                         "not text",
		"null":                             `no "version"`,
		"[]":                               "line 1: unexpected array",
		`{"version":1,"races":[]}`:         `no "complete"`,
		`{"version":1,"complete":true}`:    `no list of "races"`,
		`{"races":{"a":1},"version":2}`:    "version 2 result, and this racecheck reads up to version 1; upgrade",
		edit(`"line": 12`, `"line": "12"`): "unexpected string",
		edit(`"undecided": 0`, `"undecided": -1`): "negative",
		edit(`"3f9a1c07b2d4"`, `"<b>"`):           `race 1 has the id "<b>"`,
		edit(`"observed"`, `"guessed"`):           `race 2 has the kind "guessed"`,
		edit(`"accesses"`, `"sides"`):             "race 1 needs two accesses",
		edit("Count", "Z\xe4hl"):                  "not in UTF-8",
	} {
		_, err := ReadDirs(writeTree(t, map[string]string{"good.json": good, "bad.json": text}))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "bad.json") {
			t.Errorf("got %v, want an error about bad.json with %q", err, want)
		}
	}
}

func TestFolderWithoutResults(t *testing.T) {
	empty := writeTree(t, map[string]string{".X.tmp": "{"})
	for _, dir := range []string{empty, filepath.Join(empty, "missing")} {
		if _, err := ReadDirs("testdata/v1", dir); err == nil || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want an error that names %s", err, dir)
		}
	}
}

func sameJSON(t *testing.T, a, b string) bool {
	t.Helper()
	var x, y map[string]any
	if err := errors.Join(json.Unmarshal([]byte(a), &x), json.Unmarshal([]byte(b), &y)); err != nil {
		t.Fatal(err)
	}
	return reflect.DeepEqual(x, y)
}
