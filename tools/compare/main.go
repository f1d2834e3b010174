//go:build unix

// Compare measures racecheck beside go test -race.
//
//	go run ./tools/compare [-rounds N] [-only MODE] [-each] [-longer] [PACKAGE...]
//	go run ./tools/compare [-rounds N] -builds
//
// For each package it runs the short tests, and leaves out the building. It gives the
// time on the clock, the time on the processors, and the peak memory of all
// processes together. The two sides take turns, and the median time counts. Memory
// is sampled in one more run, from Linux's /proc. No run knows of an earlier one.
// With no packages it uses ten of the standard library.
//
// The first table has default flags. The second has no steered re-runs, and neither
// side waits at exit. -only=default and -only=bare give one of them.
//
// With -builds it times builds instead: from an empty cache, and after a
// one-line edit.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const standard = "compress/flate context database/sql encoding/json go/parser log/slog net/http/httputil regexp sync text/template"

// looksUpHost is a test of net/http/httputil whose time is that of the name server.
const looksUpHost = "^TestReverseProxyInvalidUpstream100ContinueDoNotHang$"

func main() {
	var b bench
	flag.StringVar(&b.skip, "skip", looksUpHost, "leave out the tests that match this `pattern`")
	flag.IntVar(&b.rounds, "rounds", 3, "how often to run each side")
	flag.BoolVar(&b.each, "each", false, "give each test a row of its own")
	flag.BoolVar(&b.longer, "longer", false, "also run racecheck with -length=10, which the tests must define")
	only := flag.String("only", "", "give only the table of this `mode`: default or bare")
	builds := flag.Bool("builds", false, "time builds instead of runs")
	flag.Parse()
	b.rounds = max(b.rounds, 1)
	b.modes = slices.DeleteFunc(modes(), func(m mode) bool { return *only != "" && m.name != *only })
	if err := b.compare(flag.Args(), *builds); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

// A bench is a scratch folder with racecheck built in it, and the flags.
type bench struct {
	skip           string
	dir, racecheck string
	goCache        string
	modes          []mode
	rounds         int
	each, longer   bool
}

func (b bench) compare(packages []string, builds bool) (err error) {
	if len(b.modes) == 0 {
		return errors.New("-only takes default or bare")
	}
	goCache, err := exec.Command("go", "env", "GOCACHE").Output()
	if err != nil {
		return fmt.Errorf("go env: %w", err)
	}
	b.goCache = strings.TrimSpace(string(goCache))
	if b.dir, err = os.MkdirTemp("", "compare"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	b.racecheck = filepath.Join(b.dir, "racecheck")
	if err := execute("", "go", "build", "-o", b.racecheck, "github.com/racecheck/racecheck/cmd/racecheck"); err != nil {
		return err
	}
	if builds {
		return b.builds()
	}
	if len(packages) == 0 {
		packages = strings.Fields(standard)
	}
	return b.runs(packages)
}
