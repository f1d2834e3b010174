package policy

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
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
	Line int
	Text string // the whole line
	// Unchecked says, for an entry that Absent returns as such, why nobody has looked for its finding.
	Unchecked string

	id       string // or its start
	typ      finding.Type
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
		entry := Entry{Line: i + 1, Text: strings.TrimSpace(line), id: strings.ToLower(fields[0]), typ: finding.Race}
		if !finding.IsID(entry.id) {
			return nil, fmt.Errorf("%s:%d: %q is not the id of a finding; start the line with an id or at least its first %d digits, or with # for a comment",
				path, i+1, fields[0], finding.ShortestID)
		}
		if len(entry.id) > finding.IDLength {
			b.Warnings = append(b.Warnings, fmt.Sprintf("%s:%d: %s silences nothing, since an id has %d digits", path, i+1, entry.id, finding.IDLength))
		}
		for _, field := range fields[1:] {
			if typ, ok := strings.CutPrefix(field, TypeField); ok {
				entry.typ = finding.Type(typ)
			} else {
				entry.packages = append(entry.packages, field)
			}
		}
		start := entry.id[:finding.ShortestID]
		b.byStart[start], b.entries = append(b.byStart[start], len(b.entries)), append(b.entries, entry)
	}
	return b, nil
}

// matching returns the indexes of the entries that are about a finding of r,
// and whether they cover it in all of its packages.
func (b *Baseline) matching(f *finding.Finding, r *finding.Result) (indexes []int, all bool) {
	packages := f.Packages
	if len(packages) == 0 {
		packages = []string{r.Package}
	}
	all = true
	for _, pkg := range packages {
		before := len(indexes)
		for _, id := range []string{f.ID, f.FormerID} {
			for _, i := range b.byStart[id[:min(len(id), finding.ShortestID)]] {
				if entry := &b.entries[i]; strings.HasPrefix(id, entry.id) && entry.covers(f, r.Root, pkg) {
					indexes = append(indexes, i)
				}
			}
		}
		all = all && len(indexes) > before
	}
	return indexes, all
}

// Apply silences the findings that b lists, in place of any earlier baseline.
func (b *Baseline) Apply(r *finding.Result) {
	for i := range r.Findings {
		f := &r.Findings[i]
		if f.SilencedBy == finding.ByBaseline {
			f.Silenced, f.SilencedBy = "", ""
		}
		if _, listed := b.matching(f, r); listed && f.Silenced == "" {
			f.Silenced, f.SilencedBy = "in the baseline", finding.ByBaseline
		}
	}
}

// Absent returns the entries whose findings are not in results. Such an entry
// is stale if every test of its packages has run whole under its check, with a conclusive result.
// Otherwise the finding may still be there, and it is unchecked.
func (b *Baseline) Absent(results []finding.Result) (stale, unchecked []Entry) {
	occurs, byPackage := map[int]bool{}, map[string][]*finding.Result{}
	for i := range results {
		r := &results[i]
		for i := range r.Findings {
			f := &r.Findings[i]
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
		for _, pkg := range packages {
			entry.Unchecked = cmp.Or(entry.Unchecked, entry.gapIn(byPackage[pkg]))
		}
		if !occurs[i] && entry.Unchecked != "" {
			unchecked = append(unchecked, entry)
		} else if !occurs[i] {
			stale = append(stale, entry)
		}
	}
	return stale, unchecked
}

// gapIn says why the results of one package may lack e's finding, or returns "". Shards may split a package.
func (e *Entry) gapIn(results []*finding.Result) string {
	if slices.ContainsFunc(results, func(r *finding.Result) bool { return !r.Conclusive() }) {
		return "a result of its package is incomplete or has undecided pairs"
	}
	checked := slices.DeleteFunc(slices.Clone(results), func(r *finding.Result) bool { return !r.Checked(e.typ) })
	if len(checked) == 0 {
		return "no result of its package has its check"
	}
	for _, test := range checked[0].Unfinished {
		finishedIn := func(r *finding.Result) bool { return !slices.Contains(r.Unfinished, test) }
		if !slices.ContainsFunc(checked, finishedIn) {
			return test + " was left out, was skipped or failed"
		}
	}
	return ""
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
	if err := store.WriteFile(b.path, store.Text(strings.Join(lines, ""))); err != nil {
		return fmt.Errorf("cannot prune %s: %w", b.path, err)
	}
	return nil
}
