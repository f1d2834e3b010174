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
