package gobuild

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/gotest"
)

func TestCommand(t *testing.T) {
	const tags, note = "-tags=race,racecheck", "leaving out -race"
	for _, c := range []struct{ goflags, line, want, says string }{
		{"", "test -coverprofile c.out", tags + " -covermode=atomic -coverprofile c.out", ""},
		{"", "test -covermode=count", tags + " -covermode=count", ""},
		{"", "test -args -cover", tags + " -args -cover", ""},
		{"-test.coverprofile=c.out", "test", tags + " -covermode=atomic", ""},
		{"-coverprofile=c.out", "build", tags, ""},
		{"-covermode=set", "test -cover", tags + " -cover", ""},
		{"-coverpkg=./...", "test -cover=F", tags + " -cover=F", ""},
		{"-race -tags=a", "test", "-tags=a,race,racecheck", note},
		{"-race -tags=a", `test -race=False "-tags='b' c"`, "-tags=b,c,race,racecheck", ""},
		{"-json", "test -race", tags, ""},
		{"-toolexec=time", "test -toolexec=", tags, ""},
		{"-buildmode=plugin", "build", tags, "build the program that opens a plugin"},
	} {
		var notes strings.Builder
		words := gotest.Split(c.line)
		cmd, err := Go{Env: []string{"GOFLAGS=" + c.goflags, "GOENV=off"}, Notes: &notes}.Command(words[0], words[1:])
		if err != nil {
			t.Fatal(err)
		}
		args := gotest.Args(cmd.Args[2:])
		race, _ := args.Take("race")
		toolexec, _ := args.Take("toolexec")
		if gotest.Quote(args...) != c.want || race != "false" || !strings.HasSuffix(toolexec, " toolexec") {
			t.Errorf("GOFLAGS=%s go %s became %q, want %s", c.goflags, c.line, cmd.Args, c.want)
		}
		if said := notes.String(); !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("GOFLAGS=%s go %s said %q, want %q", c.goflags, c.line, said, c.says)
		}
	}
}

func TestRunnerForAnotherPlatform(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the other platform is darwin")
	}
	emulator := filepath.Join(t.TempDir(), "go_darwin_arm64_exec")
	if err := os.WriteFile(emulator, nil, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", os.Getenv("PATH")+":"+filepath.Dir(emulator))
	for goflags, want := range map[string][]string{"": {emulator}, "-exec=": nil, `"-exec=a 'b c'"`: {"a", "b c"}} {
		got, err := Go{Env: []string{"GOOS=darwin", "GOARCH=arm64", "GOENV=off", "GOFLAGS=" + goflags}}.Runner()
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("GOFLAGS=%s: got %q, %v, want %q", goflags, got, err, want)
		}
	}
}

func TestOutputIsNotJSONByDefault(t *testing.T) {
	g := Go{Env: []string{"GOFLAGS=-json"}}
	for want, args := range map[string][]string{"-json": {"env", "GOFLAGS"}, "unsafe": {"list", "-f={{.Name}}", "unsafe"}} {
		if got, err := g.Output(args...); got != want || err != nil {
			t.Errorf("go %q: got %q, %v, want %q", args, got, err, want)
		}
	}
}
