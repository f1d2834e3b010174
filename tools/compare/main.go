//go:build unix

// Compare measures racecheck beside go test -race.
//
//	go run ./tools/compare [-rounds N] [-builds] [PACKAGE...]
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
	"math"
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
	rounds := flag.Int("rounds", 3, "how often to run each side")
	builds := flag.Bool("builds", false, "time builds instead of runs")
	flag.Parse()
	if err := compare(flag.Args(), max(*rounds, 1), *builds); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

// A bench is a scratch folder with racecheck built in it.
type bench struct {
	dir, racecheck string
	rounds         int
}

func compare(packages []string, rounds int, builds bool) error {
	dir, err := os.MkdirTemp("", "compare")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b := bench{dir, filepath.Join(dir, "racecheck"), rounds}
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

func (b bench) runs(packages []string) error {
	fmt.Println("| Package | `-race` | racecheck | Ratio | `-race` | racecheck |\n| --- | ---: | ---: | ---: | ---: | ---: |")
	var times, sizes float64
	for _, pkg := range packages {
		out, err := exec.Command("go", "list", "-f={{.Dir}}", pkg).Output()
		if err != nil {
			return fmt.Errorf("go list %s: %w", pkg, err)
		}
		dir, theirs, ours := strings.TrimSpace(string(out)), filepath.Join(b.dir, "theirs.test"), filepath.Join(b.dir, "ours.test")
		if _, err := measure("", nil, "go", "test", "-race", "-vet=off", "-c", "-o", theirs, pkg); err != nil {
			return err
		}
		if _, err := measure("", nil, b.racecheck, "test", "-vet=off", "-c", "-o", ours, pkg); err != nil {
			return err
		}
		costs, err := b.inTurns(func(side int) (cost, error) {
			command := [][]string{{theirs}, {b.racecheck, "-confirm=0", ours}}[side]
			return measure(dir, nil, append(command, "-test.short")...)
		})
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f s | %.2f s | %.2f | %.0f MiB | %.0f MiB |\n",
			pkg, costs[0].seconds, costs[1].seconds, costs[1].seconds/costs[0].seconds, costs[0].mib, costs[1].mib)
		times += math.Log(costs[1].seconds / costs[0].seconds)
		sizes += math.Log(costs[1].mib / costs[0].mib)
	}
	n := float64(len(packages))
	fmt.Printf("\nGeometric mean against -race: time %.2f, memory %.2f\n", math.Exp(times/n), math.Exp(sizes/n))
	return nil
}

// sample is a test that needs much of the standard library. Each build changes its last line.
const sample = `package sample

import (
	"net/http/httptest"
	"testing"
)

func TestSample(t *testing.T) { httptest.NewRecorder().WriteHeader(200 + edit%2) }

const edit = `

func (b bench) builds() error {
	module := filepath.Join(b.dir, "sample")
	if err := os.Mkdir(module, 0o700); err != nil {
		return err
	}
	if _, err := measure(module, nil, "go", "mod", "init", "sample"); err != nil {
		return err
	}
	edits := 0
	test := func(side int) (cost, error) {
		edits++
		if err := os.WriteFile(filepath.Join(module, "sample_test.go"), fmt.Append([]byte(sample), edits), 0o600); err != nil {
			return cost{}, err
		}
		cache := fmt.Sprint("GOCACHE=", filepath.Join(b.dir, "cache"), side)
		return measure(module, []string{cache}, [][]string{{"go", "test", "-race"}, {b.racecheck, "test"}}[side]...)
	}
	fmt.Println("| Build | `-race` | racecheck | Ratio |\n| --- | ---: | ---: | ---: |")
	for _, row := range []struct {
		name   string
		rounds int
	}{{"From an empty cache", 1}, {"After a one-line edit", b.rounds}} {
		b.rounds = row.rounds
		costs, err := b.inTurns(test)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f s | %.2f s | %.2f |\n", row.name, costs[0].seconds, costs[1].seconds, costs[1].seconds/costs[0].seconds)
	}
	return nil
}

type cost struct{ seconds, mib float64 }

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
