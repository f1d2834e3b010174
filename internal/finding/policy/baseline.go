package policy

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// A Baseline is a file of races that a team knows of and accepts for now. Each
// line is an id, then the packages whose tests have the race, then a comment.
type Baseline struct {
	path    string
	lines   []string
	entries []Entry
	ids     map[string]bool
}

// An Entry is one race in a baseline.
type Entry struct {
	Line     int
	Text     string // the whole line
	id       string
	packages []string
}

// ReadBaseline reads the baseline at path.
func ReadBaseline(path string) (*Baseline, error) {
	lines, err := readLines(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the baseline: %w; racecheck report -format=baseline writes one", err)
	}
	b := &Baseline{path: path, lines: lines, ids: map[string]bool{}}
	for i, line := range lines {
		fields := strings.Fields(content(line))
		if len(fields) == 0 {
			continue
		}
		id := strings.ToLower(fields[0])
		if !result.IsID(id) {
			return nil, fmt.Errorf("%s:%d: %q is not the id of a race; start the line with an id, or with # for a comment",
				path, i+1, fields[0])
		}
		b.ids[id] = true
		b.entries = append(b.entries, Entry{i + 1, strings.TrimSpace(line), id, fields[1:]})
	}
	return b, nil
}

// Apply silences the races that b lists, in place of any earlier baseline.
func (b *Baseline) Apply(r *result.Result) {
	for i := range r.Races {
		race := &r.Races[i]
		if race.SilencedBy == result.ByBaseline {
			race.Silenced, race.SilencedBy = "", ""
		}
		if race.Silenced == "" && b.ids[race.ID] {
			race.Silenced, race.SilencedBy = "in the baseline", result.ByBaseline
		}
	}
}

// Absent returns the entries whose races are not in results. Such an entry is
// stale if each of its packages has a conclusive result. Otherwise nobody
// looked for the race, and it is unchecked.
func (b *Baseline) Absent(results []result.Result) (stale, unchecked []Entry) {
	occurs, checked := map[string]bool{}, map[string]bool{}
	allConclusive := true
	for i := range results {
		r := &results[i]
		for _, race := range r.Races {
			occurs[race.ID] = true
		}
		allConclusive = allConclusive && r.Conclusive()
		for _, pkg := range append([]string{r.Package}, r.Packages...) {
			// Shards may split a package, and then each must be conclusive.
			soFar, seen := checked[PackageField(pkg)]
			checked[PackageField(pkg)] = r.Conclusive() && (soFar || !seen)
		}
	}
	for _, entry := range b.entries {
		switch {
		case occurs[entry.id]:
		case len(entry.packages) == 0 && !allConclusive,
			slices.ContainsFunc(entry.packages, func(pkg string) bool { return !checked[pkg] }):
			unchecked = append(unchecked, entry)
		default:
			stale = append(stale, entry)
		}
	}
	return stale, unchecked
}

// PackageField is a package's name as one field of a baseline's line. An
// import path needs no change, but the name of a trace may.
func PackageField(pkg string) string {
	return strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' || r == '#' {
			return '_'
		}
		return r
	}, pkg)
}

// Prune rewrites the file without the given entries, and keeps every other line.
func (b *Baseline) Prune(entries []Entry) error {
	if len(entries) == 0 {
		return nil
	}
	lines := slices.Clone(b.lines)
	for _, entry := range entries {
		lines[entry.Line-1] = ""
	}
	err := result.WriteFile(b.path, func(w io.Writer) error {
		_, err := io.WriteString(w, strings.Join(lines, ""))
		return err
	})
	if err != nil {
		return fmt.Errorf("cannot prune %s: %w", b.path, err)
	}
	return nil
}
