package gobuild

import (
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/gotest"
)

func TestBuildFlags(t *testing.T) {
	for line, want := range map[string]string{
		"-v -run -tags ./... -count 2":                            "",
		"--tags a,b -trimpath ./x -ldflags '-X a.b=c d'":          "-tags=a,b -trimpath=true '-ldflags=-X a.b=c d'",
		"-race=false -tags=race,racecheck '-toolexec=x toolexec'": "",
		"-race -tags 'a b' -coverprofile c.out":                   "-race=true -tags=a,b -cover",
		"-mod=vendor -args -tags=mine":                            "-mod=vendor",
		"./x --test.coverprofile=c.out":                           "-cover",
	} {
		if got := gotest.Quote(BuildFlags(gotest.Split(line))...); got != want {
			t.Errorf("the build flags of %s are %s, want %s", line, got, want)
		}
	}
}

func TestSupported(t *testing.T) {
	for build, want := range map[[3]string]string{
		{"go1.26.0", "linux", "amd64"}:                  "",
		{"go1.27rc1", "darwin", "arm64"}:                "",
		{"go1.26.8 X:nogreenteagc", "windows", "amd64"}: "",
		{"go1.26.8-X:nogreenteagc", "linux", "arm64"}:   "",
		{"go1.25.9", "linux", "amd64"}:                  "go1.25.9 is not supported; use Go 1.26 or 1.27",
		{"go1.28.0", "linux", "amd64"}:                  "go1.28.0 is not supported",
		{"", "linux", "amd64"}:                          "this Go is not supported",
		{"go1.26.8", "windows", "arm64"}:                "windows/arm64 is not supported; set GOOS and GOARCH",
	} {
		err := Supported(build[0], build[1], build[2])
		if (err == nil) != (want == "") || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", build, err, want)
		}
	}
}

func TestSpread(t *testing.T) {
	got := gotest.Quote(spread(gotest.Split("-gcflags -l -ldflags=-s -gcflags=./b=-N -asmflags= -args -gcflags=-m"), []string{"./a", "./b"})...)
	if want := "-gcflags=-l -gcflags=./a=-l -gcflags=./b=-l -gcflags=./b=-N -asmflags= -asmflags=./a= -asmflags=./b="; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
