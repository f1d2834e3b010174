//go:build unix

package main

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A workload is one row of the table: a way to run both builds of a package's tests.
type workload struct {
	name, dir string
	commands  [2][]string // as for inTurns
}

func (w workload) with(arg string) workload {
	for side, command := range w.commands {
		w.commands[side] = append(slices.Clip(command), arg)
	}
	return w
}

func (w workload) run(side int) (cost, error) { return measure(w.dir, nil, w.commands[side]...) }

// workloads builds the tests of a package, over those of the last.
func (b bench) workloads(pkg string) ([]workload, error) {
	dir, err := exec.Command("go", "list", "-f={{.Dir}}", pkg).Output()
	if err != nil {
		return nil, fmt.Errorf("go list %s: %w", pkg, err)
	}
	theirs, ours := filepath.Join(b.dir, "theirs.test"), filepath.Join(b.dir, "ours.test")
	if _, err := measure("", nil, "go", "test", "-race", "-vet=off", "-c", "-o", theirs, pkg); err != nil {
		return nil, err
	}
	if _, err := measure("", nil, b.racecheck, "test", "-vet=off", "-c", "-o", ours, pkg); err != nil {
		return nil, err
	}
	whole := workload{pkg, strings.TrimSpace(string(dir)), [2][]string{{theirs}, {b.racecheck, "-confirm=0", ours}}}.with("-test.short")
	if !b.each {
		return []workload{whole}, nil
	}
	list, err := exec.Command(theirs, "-test.list=^Test").Output()
	var tests []workload
	for name := range strings.FieldsSeq(string(list)) {
		whole.name = name
		tests = append(tests, whole.with("-test.run=^"+name+"$"))
	}
	return tests, err
}

func (b bench) runs(packages []string) error {
	header := "| | `-race` | racecheck | Ratio | `-race` | racecheck |"
	if b.longer {
		header += " Ten times longer: time | Memory |"
	}
	fmt.Printf("%s\n| --- |%s\n", header, strings.Repeat(" ---: |", strings.Count(header, "|")-2))
	var times, sizes, rows float64
	for _, pkg := range packages {
		workloads, err := b.workloads(pkg)
		if err != nil {
			return err
		}
		for _, w := range workloads {
			ratio, err := b.row(w)
			if err != nil {
				return err
			}
			times, sizes, rows = times+math.Log(ratio.seconds), sizes+math.Log(ratio.mib), rows+1
		}
	}
	fmt.Printf("\nGeometric mean against -race: time %.2f, memory %.2f\n", math.Exp(times/rows), math.Exp(sizes/rows))
	return nil
}

// row prints the costs of a workload, and returns racecheck's over those of -race.
func (b bench) row(w workload) (ratio cost, err error) {
	costs, err := b.inTurns(w.run)
	if err != nil {
		return ratio, err
	}
	theirs, ours := costs[0], costs[1]
	fmt.Printf("| %s | %.2f s | %.2f s | %.2f | %.0f MiB | %.0f MiB |", w.name, theirs.seconds, ours.seconds, ours.over(theirs).seconds, theirs.mib, ours.mib)
	if b.longer {
		long, err := w.with("-length=10").run(1)
		if err != nil {
			return ratio, err
		}
		fmt.Printf(" %.1f | %.1f |", long.over(ours).seconds, long.over(ours).mib)
	}
	fmt.Println()
	return ours.over(theirs), nil
}
