//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
)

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
	if err := execute(module, "go", "mod", "init", "sample"); err != nil {
		return err
	}
	edits := 0
	test := func(side int) (cost, error) {
		edits++
		if err := os.WriteFile(filepath.Join(module, "sample_test.go"), fmt.Append([]byte(sample), edits), 0o600); err != nil {
			return cost{}, err
		}
		cache := fmt.Sprint("GOCACHE=", filepath.Join(b.dir, "cache"), side)
		return command{module, []string{cache, "GORACE=atexit_sleep_ms=0"}, [][]string{{"go", "test", "-race"}, {b.racecheck, "test"}}[side]}.times()
	}
	fmt.Println("| Build | Time: `-race` | racecheck | Ratio | Processor: `-race` | racecheck | Ratio |\n| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
	for _, row := range []struct {
		name   string
		rounds int
	}{{"From an empty cache", 1}, {"After a one-line edit", b.rounds}} {
		costs, err := inTurns(row.rounds, test)
		if err != nil {
			return err
		}
		fmt.Printf("| %s |", row.name)
		for _, i := range []int{clock, processor} {
			fmt.Printf(" %.2f s | %.2f s | %.2f |", costs[0][i], costs[1][i], costs[1][i]/costs[0][i])
		}
		fmt.Println()
	}
	return nil
}
