package gobuild

import (
	"debug/buildinfo"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

func builtAs(mode, path string) *Binary {
	return &Binary{Path: path, Instrumented: true, info: &buildinfo.BuildInfo{Settings: []debug.BuildSetting{{Key: "-buildmode", Value: mode}}}}
}

func TestOnlyProgramsRunAlone(t *testing.T) {
	for mode, want := range map[string]string{"exe": "", "pie": "", "c-archive": "", "c-shared": "check a C library", "plugin": "opens a plugin"} {
		host, err := builtAs(mode, "x").Host(nil)
		if host != nil || (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %q, %v, want %q", mode, host, err, want)
		}
	}
}

// A library in C stands in for one in Go, which answers and exits as soon as it is loaded.
func TestHostOfLibrary(t *testing.T) {
	if _, err := exec.LookPath("cc"); err != nil || runtime.GOOS != "linux" {
		t.Skip("needs Linux and a C compiler")
	}
	library := filepath.Join(t.TempDir(), "a b:c.so")
	compile := exec.Command("cc", "-shared", "-fPIC", "-o", library, "-xc", "-")
	compile.Stdin = strings.NewReader("#include <unistd.h>\n" +
		`__attribute__((constructor)) static void answer(void) { _exit(write(1, "loaded\n", 7) < 0); }`)
	if out, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	binary := builtAs("c-shared", library)
	if _, err := binary.Host([]string{os.DevNull}); err == nil {
		t.Error("a host that cannot run was accepted")
	}
	args := []string{"echo", "two  spaces", "$0"}
	host, err := binary.Host(args)
	if err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{"two  spaces $0\n": args, "loaded\n": nil} {
		out, err := exec.Command(host[0], slices.Concat(host[1:], []string{library}, args)...).CombinedOutput()
		if err != nil || string(out) != want {
			t.Errorf("with %q: got %q, %v, want %q", args, out, err, want)
		}
	}
}
