package instrument

import (
	"errors"
	"go/build"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// TestPatchesFit applies the patches to the standard library of the Go that
// runs the test, for each system.
func TestPatchesFit(t *testing.T) {
	for _, goos := range []string{"linux", "darwin", "windows"} {
		t.Setenv("GOOS", goos)
		context := build.Default
		context.GOOS, context.GOARCH, context.BuildTags = goos, "amd64", []string{"race"}
		for _, path := range []string{"runtime", "internal/sync", "sync", "testing", "bytes", "reflect", "syscall"} {
			pkg, err := context.Import(path, "", 0)
			if err != nil {
				t.Fatal(err)
			}
			args := []string{"-p", path, "-std"}
			for _, name := range pkg.GoFiles {
				args = append(args, filepath.Join(pkg.Dir, name))
			}
			u, err := readUnit(args)
			if err != nil {
				t.Fatal(err)
			}
			lines := map[*file]int{}
			for _, f := range u.files {
				lines[f] = strings.Count(f.text, "\n")
			}
			if err := errors.Join(u.patch(), u.addRecorder()); err != nil {
				t.Errorf("%s, %s: %v", goos, path, err)
			}
			for _, f := range u.files {
				if !f.edited {
					continue
				}
				if _, err := parser.ParseFile(token.NewFileSet(), f.name, f.text, parser.SkipObjectResolution); err != nil {
					t.Error(err)
				}
				if want, old := lines[f]; old && strings.Count(f.text, "\n") != want {
					t.Errorf("%s: lines have moved", f.name)
				}
			}
		}
	}
}

func TestPatchThatDoesNotFit(t *testing.T) {
	u := &unit{path: "bytes", standard: true, files: []*file{{text: "package bytes\nfunc IndexByte() {\n}\n"}}}
	if err := u.patch(); err == nil || !strings.Contains(err.Error(), `func IndexByte lacks "bytealg.IndexByte("`) {
		t.Errorf("got the error %v", err)
	}
}

func TestPackageThatStartsThreads(t *testing.T) {
	for text, want := range map[string]bool{
		"package p\n//go:linkname start _cgo_init\nvar start *byte": true,
		"package p\n// This does not set _cgo_init.":                false,
	} {
		if u := (&unit{files: []*file{{text: text}}}); u.startsThreads() != want {
			t.Errorf("%q: want %t", text, want)
		}
	}
}

func TestGaps(t *testing.T) {
	symabis := filepath.Join(t.TempDir(), "symabis")
	if err := os.WriteFile(symabis, []byte("def p.Sum ABI0\ndef p.get ABI0\ndef other.Max ABI0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// In each source, «text» is what must be inserted.
	for name, source := range map[string]string{
		"clear":             "func f(s [][]int) { clear(«racecheckClear(»s[0]«)»); defer clear(s) }",
		"local clear":       "func f(clear func(int)) { clear(1) }",
		"package clear":     "func f() { clear(1) }; func clear(int) {}",
		"assembly":          "func sum([]byte) int; func f(b []byte) { for range b { «racecheckForeign();»if sum(b) > 0 { return } } }",
		"in a case":         "func get(*int) int; func f() { «racecheckForeign();»switch { case get(nil) > 0: «racecheckForeign();»get(nil) } }",
		"after a label":     "func get(*int) int; func f() { «racecheckForeign();»L: for get(nil) > 0 { continue L } }",
		"only numbers":      "func sqrt(x float64) float64; func f() { sqrt(2) }",
		"exported":          "func «racecheck_»Sum(_, b []byte, more ...int) (n int)«\nfunc Sum(a0_ []byte, a1_ []byte, a2_ ...int) (n int) { racecheckForeign(); return racecheck_Sum(a0_, a1_, a2_...) }\n»",
		"as a value":        "func «racecheck_»get(*int); var f = get«\nfunc get(a0_ *int)  { racecheckForeign(); racecheck_get(a0_) }\n»",
		"with a uintptr":    "func Sum(p uintptr)",
		"linked by name":    "//go:linkname Sum\nfunc Sum(p *int)",
		"defined elsewhere": "func Max(p *int)",
		"go:norace":         "//go:norace\nfunc f(p *int) {«racecheckForeign();» *p = 1 }",
		"with no goroutine": "//go:norace\n//go:nosplit\nfunc f(p *int) { sum(p) }; func sum(*int)",
		"a syntax error":    "func f() { clear(",
	} {
		const header = "package p\n"
		f := &file{name: "p.go", text: header + without(source, "«", "»")}
		u := &unit{path: "p", flags: []string{"-symabis", symabis}, files: []*file{f}}
		if err := u.closeGaps(); err != nil {
			t.Fatal(err)
		}
		if want := header + strings.NewReplacer("«", "", "»", "").Replace(source); f.text != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, f.text, want)
		}
		if hooked := len(u.files) == 2; hooked != f.edited {
			t.Errorf("%s: edited is %t, but having the hooks is %t", name, f.edited, hooked)
		}
	}
}
