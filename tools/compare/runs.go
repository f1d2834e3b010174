//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A mode is a way to run both sides, and has a table of its own.
type mode struct {
	name, title string
	flags       []string // of racecheck
	gorace      string
}

func modes() []mode {
	return []mode{
		{"default", "With default flags", nil, ""},
		{"bare", "Without re-runs, and with no wait at exit", []string{"-confirm=0"}, "atexit_sleep_ms=0"},
	}
}

// A workload is one row of a table: some tests of the package that was built last.
type workload struct {
	name, dir string
	args      []string
}

func (w workload) with(arg string) workload {
	w.args = append(slices.Clip(w.args), arg)
	return w
}

// binary returns where the tests of a side are built. The sides are those of inTurns.
func (b bench) binary(side int) string {
	return filepath.Join(b.dir, []string{"theirs.test", "ours.test"}[side])
}

// workloads builds the tests of a package, over those of the last.
func (b bench) workloads(pkg string) ([]workload, error) {
	dir, err := exec.Command("go", "list", "-f={{.Dir}}", pkg).Output()
	if err != nil {
		return nil, fmt.Errorf("go list %s: %w", pkg, err)
	}
	for side, front := range [][]string{{"go", "test", "-race"}, {b.racecheck, "test"}} {
		if err := execute("", append(front, "-vet=off", "-c", "-o", b.binary(side), pkg)...); err != nil {
			return nil, err
		}
	}
	whole := workload{pkg, strings.TrimSpace(string(dir)), []string{"-test.short", "-test.skip=" + b.skip}}
	if !b.each {
		return []workload{whole}, nil
	}
	list, err := exec.Command(b.binary(0), "-test.list=^Test").Output()
	var tests []workload
	for name := range strings.FieldsSeq(string(list)) {
		whole.name = name
		tests = append(tests, whole.with("-test.run=^"+name+"$"))
	}
	return tests, err
}

// command returns one side's command for a workload. racecheck's own cache
// folder is emptied, so that the run knows nothing of earlier ones.
func (b bench) command(m mode, w workload, side int) (command, error) {
	words := append([]string{b.binary(side)}, w.args...)
	if side == 1 {
		words = slices.Concat([]string{b.racecheck}, m.flags, words)
	}
	cache := filepath.Join(b.dir, "user-cache")
	env := []string{"GORACE=" + m.gorace, "XDG_CACHE_HOME=" + cache, "GOCACHE=" + b.goCache}
	return command{w.dir, env, words}, os.RemoveAll(cache)
}

func (b bench) times(m mode, w workload, side int) (cost, error) {
	c, err := b.command(m, w, side)
	if err != nil {
		return cost{}, err
	}
	return c.times()
}

func (b bench) peak(m mode, w workload, side int) (float64, error) {
	c, err := b.command(m, w, side)
	if err != nil {
		return 0, err
	}
	return c.peak()
}

// runs prints the first table as its rows come, and the other after it.
func (b bench) runs(packages []string) error {
	var later bytes.Buffer
	defer func() { fmt.Print(&later) }()
	var tables []*table
	for i, m := range b.modes {
		tables = append(tables, newTable([]io.Writer{os.Stdout, &later}[i], m.title, b.longer))
	}
	for _, pkg := range packages {
		workloads, err := b.workloads(pkg)
		if err != nil {
			return err
		}
		for _, w := range workloads {
			for i, m := range b.modes {
				if err := b.row(tables[i], m, w); err != nil {
					return err
				}
			}
		}
	}
	for _, t := range tables {
		t.end()
	}
	return nil
}

func (b bench) row(t *table, m mode, w workload) error {
	costs, err := inTurns(b.rounds, func(side int) (cost, error) { return b.times(m, w, side) })
	for side := 0; side < len(costs) && err == nil; side++ {
		costs[side][memory], err = b.peak(m, w, side)
	}
	var long cost
	if b.longer && err == nil {
		var noPeak error
		long, err = b.times(m, w.with("-length=10"), 1)
		long[memory], noPeak = b.peak(m, w.with("-length=10"), 1)
		err = errors.Join(err, noPeak)
	}
	if err == nil {
		t.row(w.name, costs, long)
	}
	return err
}
