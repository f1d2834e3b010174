package policy

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// TypeField starts the field of a baseline's line that has the type of a bug.
const TypeField = "type="

// A Baseline is a file of findings that a team knows of and accepts for now.
// Each line is an id, the type if it is a bug's, the packages whose tests have
// the finding, and a comment.
type Baseline struct {
	// Warnings tell of the entries that no finding can match.
	Warnings []string

	path    string
	lines   []string
	entries []Entry
	byStart map[string][]int // indexes of entries, by the first digits of their ids
}

// An Entry is one finding in a baseline.
type Entry struct {
	Line     int
	Text     string // the whole line
	id       string // or its start
	check    string // that finds it
	packages []string
}

// ReadBaseline reads the baseline at path.
func ReadBaseline(path string) (*Baseline, error) {
	lines, err := readLines(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the baseline: %w; racecheck report -format=baseline writes one", err)
	}
	b := &Baseline{path: path, lines: lines, byStart: map[string][]int{}}
	for i, line := range lines {
		fields := strings.Fields(content(line))
		if len(fields) == 0 {
			continue
		}
		entry := Entry{Line: i + 1, Text: strings.TrimSpace(line), id: strings.ToLower(fields[0]), check: result.RaceCheck}
		if !result.IsID(entry.id) {
			return nil, fmt.Errorf("%s:%d: %q is not the id of a finding; start the line with an id or at least its first %d digits, or with # for a comment",
				path, i+1, fields[0], result.ShortestID)
		}
		if len(entry.id) > result.IDLength {
			b.Warnings = append(b.Warnings, fmt.Sprintf("%s:%d: %s silences nothing, since an id has %d digits", path, i+1, entry.id, result.IDLength))
		}
		for _, field := range fields[1:] {
			if check, ok := strings.CutPrefix(field, TypeField); ok {
				entry.check = check
			} else {
				entry.packages = append(entry.packages, field)
			}
		}
		start := entry.id[:result.ShortestID]
		b.byStart[start], b.entries = append(b.byStart[start], len(b.entries)), append(b.entries, entry)
	}
	return b, nil
}

// matching returns the indexes of the entries that are about a finding of r,
// and whether they cover it in all of its packages.
func (b *Baseline) matching(f result.Finding, r *result.Result) (indexes []int, all bool) {
	label := f.Label()
	packages := label.Packages
	if len(packages) == 0 {
		packages = []string{r.Package}
	}
	all = true
	for _, pkg := range packages {
		before := len(indexes)
		for _, i := range b.byStart[label.ID[:min(len(label.ID), result.ShortestID)]] {
			if entry := &b.entries[i]; strings.HasPrefix(label.ID, entry.id) && entry.covers(f, r.Root, pkg) {
				indexes = append(indexes, i)
			}
		}
		all = all && len(indexes) > before
	}
	return indexes, all
}

// Apply silences the findings that b lists, in place of any earlier baseline.
func (b *Baseline) Apply(r *result.Result) {
	for _, f := range r.Findings() {
		label := f.Label()
		if label.SilencedBy == result.ByBaseline {
			label.Silenced, label.SilencedBy = "", ""
		}
		if _, listed := b.matching(f, r); listed && label.Silenced == "" {
			label.Silenced, label.SilencedBy = "in the baseline", result.ByBaseline
		}
		f.Relabel(label)
	}
}

// Absent returns the entries whose findings are not in results. Such an entry
// is stale if each of its packages had its check, and has a conclusive result.
// Otherwise nobody looked for the finding, and it is unchecked.
func (b *Baseline) Absent(results []result.Result) (stale, unchecked []Entry) {
	occurs, byPackage := map[int]bool{}, map[string][]*result.Result{}
	for i := range results {
		r := &results[i]
		for _, f := range r.Findings() {
			indexes, _ := b.matching(f, r)
			for _, index := range indexes {
				occurs[index] = true
			}
		}
		for _, pkg := range append([]string{r.Package}, r.Packages...) {
			byPackage[PackageField(pkg)] = append(byPackage[PackageField(pkg)], r)
		}
	}
	for i, entry := range b.entries {
		packages := entry.packages
		if len(packages) == 0 {
			packages = slices.Collect(maps.Keys(byPackage))
		}
		switch {
		case occurs[i]:
		case slices.ContainsFunc(packages, func(pkg string) bool { return !entry.lookedFor(byPackage[pkg]) }):
			unchecked = append(unchecked, entry)
		default:
			stale = append(stale, entry)
		}
	}
	return stale, unchecked
}

// lookedFor reports whether the results of one package would have e's finding.
// Shards may split a package, and then each must be conclusive.
func (e *Entry) lookedFor(results []*result.Result) bool {
	return slices.ContainsFunc(results, func(r *result.Result) bool { return r.Checked(e.check) }) &&
		!slices.ContainsFunc(results, func(r *result.Result) bool { return !r.Conclusive() })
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
