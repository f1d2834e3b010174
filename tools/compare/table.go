//go:build unix

package main

import (
	"fmt"
	"io"
	"math"
	"strings"
)

// A table is the rows of one mode, in Markdown.
type table struct {
	w      io.Writer
	longer bool
	ratios []cost
}

func newTable(w io.Writer, title string, longer bool) *table {
	t := &table{w: w, longer: longer}
	header := "| | Time: `-race` | racecheck | Ratio | Processor: `-race` | racecheck | Ratio | Memory: `-race` | racecheck | Ratio |"
	if longer {
		header += " Ten times longer: time | Processor | Memory |"
	}
	t.print(fmt.Sprintf("%s\n\n%s\n| --- |%s\n", title, header, strings.Repeat(" ---: |", strings.Count(header, "|")-2)))
	return t
}

func (t *table) print(text string) { _, _ = io.WriteString(t.w, text) }

// row adds the costs of both sides, and racecheck's for ten times the work.
func (t *table) row(name string, costs [2]cost, long cost) {
	theirs, ours := costs[0], costs[1]
	ratio := ours.over(theirs)
	t.ratios = append(t.ratios, ratio)
	t.print(fmt.Sprintf("| %s |", name))
	for i, unit := range [...]string{clock: "%.2f s", processor: "%.2f s", memory: "%.0f MiB"} {
		t.print(fmt.Sprintf(" "+unit+" | "+unit+" | %.2f |", theirs[i], ours[i], ratio[i]))
	}
	if growth := long.over(ours); t.longer {
		t.print(fmt.Sprintf(" %.1f | %.1f | %.1f |", growth[clock], growth[processor], growth[memory]))
	}
	t.print("\n")
}

// end adds the rows that sum up the ratios.
func (t *table) end() {
	mean, worst := cost{1, 1, 1}, cost{}
	for _, ratio := range t.ratios {
		for i := range ratio {
			mean[i] *= math.Pow(ratio[i], 1/float64(len(t.ratios)))
			worst[i] = max(worst[i], ratio[i])
		}
	}
	rest := "\n"
	if t.longer {
		rest = " | | |\n"
	}
	t.print(fmt.Sprintf("| **Geometric mean** | | | **%.2f** | | | **%.2f** | | | **%.2f** |%s", mean[clock], mean[processor], mean[memory], rest))
	t.print(fmt.Sprintf("| Worst | | | %.2f | | | %.2f | | | %.2f |%s\n", worst[clock], worst[processor], worst[memory], rest))
}
