package report

// This file says how well the lines that touch shared state were tested, in words and as a Go coverage profile.

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// What a summary names of the changed lines in one state. It counts the rest.
const mostFilesNamed, mostRangesNamed = 10, 8

// stateWords lists the states from the best, with what happened to a line in each.
func stateWords() []stateWord {
	return []stateWord{
		{finding.Concurrent, "met another goroutine"},
		{finding.Sequential, "only ran alone"},
		{finding.Unrun, "never ran"},
	}
}

type stateWord struct {
	State finding.State
	Words string
}

// Tested counts the lines of a merged result's coverage. Of a change it then names those that met no other goroutine.
func Tested(merged *finding.Result) []string {
	if len(merged.Coverage) == 0 {
		return nil
	}
	noun := "line"
	if merged.Since != "" {
		noun = "changed line"
	}
	said := []string{fmt.Sprintf("%s with shared state: %s", count(len(merged.Coverage), noun), tally(merged.Coverage))}
	for _, s := range stateWords() {
		if merged.Since != "" && s.State != finding.Concurrent {
			said = append(said, linesIn(merged, s)...)
		}
	}
	return said
}

// tally is "3 met another goroutine, 1 never ran".
func tally(lines []finding.Line) string {
	counts := map[finding.State]int{}
	for _, l := range lines {
		counts[l.State]++
	}
	var parts []string
	for _, s := range stateWords() {
		if counts[s.State] > 0 {
			parts = append(parts, fmt.Sprint(counts[s.State], " ", s.Words))
		}
	}
	return strings.Join(parts, ", ")
}

// linesIn names those in a state, file by file: "never ran: cache/cache.go:12-15, 31".
func linesIn(merged *finding.Result, s stateWord) (said []string) {
	for listing, lines := range merged.CoveredFiles() {
		if all := ranges(lines, s.State); len(all) > 0 {
			where := placeOf(listing.Root, listing.File, 0)
			said = append(said, fmt.Sprintf("%s: %s:%s", s.Words, where, firstOf(all, mostRangesNamed)))
		}
	}
	if more := len(said) - mostFilesNamed; more > 0 {
		return append(said[:mostFilesNamed], fmt.Sprintf("%s: lines in %s", s.Words, count(more, "more file")))
	}
	return said
}

// ranges returns the runs of a file's lines that are in a state. A run may skip a few lines that share nothing.
func ranges(lines []finding.Line, state finding.State) (all []string) {
	const widestGap = 3
	for i := 0; i < len(lines); i++ {
		if lines[i].State != state {
			continue
		}
		first := lines[i].Line
		for i+1 < len(lines) && lines[i+1].State == state && lines[i+1].Line-lines[i].Line <= widestGap {
			i++
		}
		if last := lines[i].Line; last > first {
			all = append(all, fmt.Sprint(first, "-", last))
		} else {
			all = append(all, strconv.Itoa(first))
		}
	}
	return all
}

// writeCoverProfile writes what go tool cover reads. Each line is a block of one statement.
func writeCoverProfile(w io.Writer, merged *finding.Result, _ Options) error {
	if merged.Coverage == nil && merged.Hunted == nil && merged.Since == "" {
		return errors.New("these results have no coverage, which only racecheck hunt measures")
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "mode: set")
	for listing, lines := range merged.CoveredFiles() {
		if path.Ext(listing.File) != ".go" { // a //line comment names it, and -func would fail to parse it
			continue
		}
		// The tool finds an import path through go list, and so in any checkout. It opens an absolute path as it is.
		name := listing.Name
		if !strings.Contains(name, "/") {
			name = listing.File
		}
		for _, l := range lines {
			covered, end := 0, 1+max(len(listing.Lines[l.Line]), 1)
			if l.State == finding.Concurrent {
				covered = 1
			}
			fmt.Fprintf(out, "%s:%d.1,%[2]d.%d 1 %d\n", plain(name), l.Line, end, covered)
		}
	}
	return out.Flush()
}
