//go:build unix

// Compare measures racecheck beside go test -race.
//
//	go run ./tools/compare [-rounds N] [-each] [-longer] [PACKAGE...]
//	go run ./tools/compare [-rounds N] -builds
//
// For each package it times whole runs of the short tests, prediction included
// and building and steered re-runs left out, and takes the peak memory of the
// largest process. The two sides take turns, and the median counts. With no
// packages it uses ten of the standard library.
//
// With -builds it times builds instead: from an empty cache, and after a
// one-line edit.
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

const standard = "compress/flate context database/sql encoding/json go/parser log/slog net/http/httputil regexp sync text/template"

func main() {
	var b bench
	flag.IntVar(&b.rounds, "rounds", 3, "how often to run each side")
	flag.BoolVar(&b.each, "each", false, "give each test a row of its own")
	flag.BoolVar(&b.longer, "longer", false, "also run racecheck once with -length=10, which the tests must define")
	builds := flag.Bool("builds", false, "time builds instead of runs")
	flag.Parse()
	b.rounds = max(b.rounds, 1)
	if err := b.compare(flag.Args(), *builds); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

// A bench is a scratch folder with racecheck built in it, and the flags.
type bench struct {
	dir, racecheck string
	rounds         int
	each, longer   bool
}

func (b bench) compare(packages []string, builds bool) (err error) {
	if b.dir, err = os.MkdirTemp("", "compare"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	b.racecheck = filepath.Join(b.dir, "racecheck")
	if _, err := measure("", nil, "go", "build", "-o", b.racecheck, "github.com/racecheck/racecheck/cmd/racecheck"); err != nil {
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

type cost struct{ seconds, mib float64 }

func (c cost) over(base cost) cost { return cost{c.seconds / base.seconds, c.mib / base.mib} }

// inTurns returns the median costs of -race, which is side 0, and of racecheck.
func (b bench) inTurns(run func(side int) (cost, error)) (medians [2]cost, err error) {
	var seconds, mib [2][]float64
	for turn := range 2 * b.rounds {
		side := turn % 2
		c, err := run(side)
		if err != nil {
			return medians, err
		}
		seconds[side], mib[side] = append(seconds[side], c.seconds), append(mib[side], c.mib)
	}
	for side := range medians {
		slices.Sort(seconds[side])
		slices.Sort(mib[side])
		medians[side] = cost{seconds[side][b.rounds/2], mib[side][b.rounds/2]}
	}
	return medians, nil
}

func measure(dir string, env []string, command ...string) (cost, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	// Without this, -race sleeps for a second at exit.
	cmd.Env = append(append(cmd.Environ(), "GORACE=atexit_sleep_ms=0"), env...)
	began := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return cost{}, fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	if runtime.GOOS == "darwin" {
		peak /= 1024 // it counts bytes
	}
	return cost{time.Since(began).Seconds(), peak}, nil
}
