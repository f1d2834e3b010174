package instrument

import (
	"path/filepath"
	"strings"
	"testing"
)

// An effect that names no function of the installed Go would silently leave its assembly opaque.
func TestEffectsFit(t *testing.T) {
	for _, path := range []string{
		"crypto/md5", "crypto/sha1", "crypto/internal/fips140/sha256", "crypto/internal/fips140/sha512", "hash/crc32", "hash/maphash",
		"crypto/internal/fips140/subtle", "crypto/internal/fips140/aes", "crypto/internal/fips140/aes/gcm", "math/big",
	} {
		var added string
		for _, goarch := range []string{"amd64", "arm64"} {
			u := standardUnit(t, path, "linux", goarch)
			if err := u.closeGaps(); err != nil {
				t.Fatal(err)
			}
			last := u.files[len(u.files)-1]
			if filepath.Base(last.name) != "racecheck_gaps.go" || !strings.Contains(last.text, "\nfunc "+renamed) {
				t.Errorf("%s has no effects for %s", path, goarch)
			}
			added += last.text
		}
		for call := range assemblyEffects(path) {
			if !strings.Contains(added, " "+call+" }") {
				t.Errorf("%s has no assembly %s", path, call)
			}
		}
	}
}

func TestLaterClearKeepsLines(t *testing.T) {
	f := &file{name: "p.go", text: "package p\nfunc f(s []int) { defer clear(\ns,\n); go clear(s) }"}
	if err := (&unit{files: []*file{f}}).closeGaps(); err != nil {
		t.Fatal(err)
	}
	const later = " func() { clear(racecheckClear(racecheckS)) }() "
	if want := "package p\nfunc f(s []int) { { racecheckS := \ns; defer" + later + "\n}; { racecheckS := s; go" + later + "} }"; f.text != want {
		t.Errorf("got\n%s\nwant\n%s", f.text, want)
	}
}

func TestSystemCalls(t *testing.T) {
	const source = `package syscall
func Fstat(fd int, stat *Stat_t) (err error) { «if err == nil { hook_Fills(stat) }; »return }
func Getxattr(path string, dest []byte) (sz int, err error) { «if err == nil { hook_Writes(dest[:min(sz, len(dest))]) }; »return }
func Sethostname(p []byte) (err error) {«recorder_Opaque();» return }
func pread(fd int, p []byte) (n int, err error) { return }
func Chdir(path string) (err error) { return }`
	t.Setenv("GOOS", "linux")
	f := &file{name: "zsyscall_linux_amd64.go", text: without(source, "«", "»")}
	if err := (&unit{path: "syscall", standard: true, files: []*file{f}}).coverSystemCalls(); err != nil {
		t.Fatal(err)
	}
	if want := strings.NewReplacer("«", "", "»", "").Replace(source); f.text != want {
		t.Errorf("got\n%s\nwant\n%s", f.text, want)
	}
}
