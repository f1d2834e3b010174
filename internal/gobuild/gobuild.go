// Package gobuild drives the go command, so that what it builds is instrumented.
package gobuild

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"go/version"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/gotest"
)

// Tag is the build tag by which an instrumented binary is known.
const Tag = "racecheck"

// A Go is the go command, as it behaves in one folder.
type Go struct {
	Dir string
	Env []string // besides racecheck's own
	// Notes gets a line for each change that racecheck makes to what was asked.
	Notes io.Writer
}

// Command returns the command "go verb args", changed so that it instruments.
func (g Go) Command(verb string, args gotest.Args) (*exec.Cmd, error) {
	if dir, ok := args.Take("C"); ok {
		g.Dir = dir
	}
	env, err := g.settings()
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	defaults := gotest.Split(env.GOFLAGS)
	for _, name := range []string{"msan", "asan", "toolexec", "linkshared"} {
		if args.IsOn(name, defaults) || name == "toolexec" && args.Value(name, defaults) != "" {
			return nil, fmt.Errorf("-%s cannot be used with racecheck; leave it out, of GOFLAGS too", name)
		}
	}
	// To the tools that read -json, any line on standard error is a failed build.
	if args.IsOn("race", defaults) && !args.IsOn("json", defaults) {
		_, _ = fmt.Fprintln(g.Notes, "racecheck: leaving out -race, as racecheck reports the same races and more")
	}
	if advice := libraryAdvice(args.Value("buildmode", defaults), env.GOOS); advice != "" && verb == "build" {
		_, _ = fmt.Fprintln(g.Notes, "racecheck:", advice)
	}
	ours := gotest.Args{"-race=false", tagsFlag(args, defaults), "-toolexec=" + gotest.Quote(self, "toolexec")}
	if covers(verb, slices.Concat(defaults, args)) && args.Value("covermode", defaults) == "" {
		ours = append(ours, "-covermode=atomic") // the default under -race
	}
	for arg := range ours.All() {
		args.Take(arg.Name)
	}
	return g.command(slices.Concat([]string{verb}, ours, args)...), nil
}

// tagsFlag has the user's tags, and those of an instrumented build.
func tagsFlag(args, defaults gotest.Args) string {
	return "-tags=" + strings.Join(append(Tags(args.Value("tags", defaults)), "race", Tag), ",")
}

// List runs go list with some flags, on the packages that an instrumented go test with args would run.
func (g Go) List(args gotest.Args, flags ...string) (string, error) {
	g.Dir = cmp.Or(args.Value("C", nil), g.Dir)
	env, err := g.settings()
	if err != nil {
		return "", err
	}
	words := append([]string{"list", "-e"}, flags...)
	for arg := range args.All() {
		if arg.Builds() && arg.Name != "race" && !strings.HasPrefix(arg.Name, "cover") {
			words = append(words, arg.Words...)
		}
	}
	return g.Output(slices.Concat(words, []string{tagsFlag(args, gotest.Split(env.GOFLAGS))}, args.Packages())...)
}

// Tags splits the value of -tags, and leaves out those that Command adds.
func Tags(value string) []string {
	tags := strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(`, '"`, r) })
	return slices.DeleteFunc(tags, func(tag string) bool { return tag == "race" || tag == Tag })
}

func (g Go) command(args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Dir = g.Dir
	cmd.Env = append(cmd.Environ(), g.Env...)
	return cmd
}

// Output runs go env or go list, and returns what it prints. A -json in GOFLAGS, meant for go test, does not count.
func (g Go) Output(args ...string) (string, error) {
	out, err := g.command(slices.Concat(args[:1], []string{"-json=false"}, args[1:])...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		cause, _, _ := bytes.Cut(bytes.TrimSpace(exit.Stderr), []byte("\n"))
		return "", fmt.Errorf("go %s: %s", args[0], cause)
	} else if err != nil {
		return "", fmt.Errorf("%w; racecheck needs the go command on PATH", err)
	}
	return strings.TrimSpace(string(out)), nil
}

// settings are what the go command takes from the environment and from go env -w.
type settings struct{ GOVERSION, GOOS, GOARCH, GOHOSTOS, GOHOSTARCH, GOFLAGS, GOCACHE string }

// settings also refuses what the recorder does not support.
func (g Go) settings() (env settings, err error) {
	out, err := g.Output("env", "-json", "GOVERSION", "GOOS", "GOARCH", "GOHOSTOS", "GOHOSTARCH", "GOFLAGS", "GOCACHE")
	if err != nil {
		return env, err
	}
	if err := json.Unmarshal([]byte(out), &env); err != nil {
		return env, fmt.Errorf("go env: %w", err)
	}
	return env, Supported(env.GOVERSION, env.GOOS, env.GOARCH)
}

// Runner returns the command through which go test and go run start a binary
// when their command line has no -exec. Usually there is none.
func (g Go) Runner() ([]string, error) {
	env, err := g.settings()
	if err != nil {
		return nil, err
	}
	defaults := gotest.Split(env.GOFLAGS)
	if value, ok := defaults.Take("exec"); ok || env.GOOS == env.GOHOSTOS && env.GOARCH == env.GOHOSTARCH {
		return gotest.Split(value), nil
	}
	if path, err := exec.LookPath("go_" + env.GOOS + "_" + env.GOARCH + "_exec"); err == nil {
		return []string{path}, nil
	}
	return nil, nil
}

// Supported returns an error unless the recorder works with a Go version and platform.
func Supported(goVersion, goos, goarch string) error {
	release, _, _ := strings.Cut(goVersion, " ")
	if lang := version.Lang(release); lang != "go1.26" && lang != "go1.27" {
		return fmt.Errorf("%s is not supported; use Go 1.26 or 1.27, for example with GOTOOLCHAIN=go1.26.8", cmp.Or(goVersion, "this Go"))
	}
	platforms := []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}
	if platform := goos + "/" + goarch; !slices.Contains(platforms, platform) {
		return fmt.Errorf("%s is not supported; set GOOS and GOARCH to one of %s", platform, strings.Join(platforms, ", "))
	}
	return nil
}
