package instrument

import (
	"go/build"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// standardUnit returns a package of the Go that runs the test, as it is built for a target.
func standardUnit(t *testing.T, path, goos, goarch string) *unit {
	t.Helper()
	t.Setenv("GOOS", goos)
	context := build.Default
	context.GOOS, context.GOARCH, context.BuildTags = goos, goarch, []string{"race"}
	pkg, err := context.Import(path, "", 0)
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"-p", path, "-std"}
	if len(pkg.SFiles) > 0 {
		args = append(args, "-symabis", "symabis")
	}
	for _, name := range pkg.GoFiles {
		args = append(args, filepath.Join(pkg.Dir, name))
	}
	u, err := readUnit(args)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

// TestPatchesFit edits the standard library for each system.
func TestPatchesFit(t *testing.T) {
	for _, target := range [][2]string{{"linux", "amd64"}, {"darwin", "arm64"}, {"windows", "amd64"}} {
		for _, path := range []string{
			"runtime", "internal/sync", "sync", "testing", "bytes", "reflect", "syscall", "internal/poll", "os", "os/signal",
			"time", "strconv", "math/rand/v2", "math/big", "crypto/internal/sysrand",
		} {
			u := standardUnit(t, path, target[0], target[1])
			before := map[*file]string{}
			for _, f := range u.files {
				before[f] = f.text
			}
			if err := u.edit(); err != nil {
				t.Errorf("%s, %s: %v", target, path, err)
			}
			for _, f := range u.files {
				if !f.edited {
					continue
				}
				if _, err := parser.ParseFile(token.NewFileSet(), f.name, f.text, parser.SkipObjectResolution); err != nil {
					t.Error(err)
				}
				if text, old := before[f]; old && strings.Count(f.text, "\n") != strings.Count(text, "\n") {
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
		"clear":             "func f(s [][]int) { clear(«racecheckClear(»s[0]«)») }",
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
		"its caller":        "//go:norace\n//go:nosplit\nfunc (T) get() {}; func f(t T) { «racecheckForeign();»t.get() }",
		"an address":        `import "unsafe"; func f(p *int, g func(uintptr)) { «racecheckForeign();»g(uintptr(unsafe.Pointer(p))); _ = uint64(uintptr(unsafe.Pointer(p))) }`,
		"a system call":     "func f(c C, p uintptr) { «racecheckForeign();»unix.RawSyscall6(0, p); c.SyscallConn() }",
		"a view":            `import "unsafe"; func f(b *byte) { «racecheckOpaque();»print(unsafe.String(b, 1), *(*string)(unsafe.Pointer(b))); _ = (*string)(nil) }`,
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
