package finding

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// Annotate completes a result from its source. It gives each finding its id and the text of its
// lines, and sorts them. Findings of one type at the same sites become one, unless they are races.
func Annotate(r *Result, files *source.Files) {
	code := func(at Frame) string { return strings.TrimSpace(files.Open(at.File).Excerpt(at.Line).Line(at.Line)) }
	for _, f := range r.Findings {
		for i := range f.Parties {
			p := &f.Parties[i]
			if f.Type == Race {
				p.skipIntrinsics()
			}
			p.Source = files.Open(p.File).Excerpt(p.Line)
		}
		for i := range f.Schedule {
			f.Schedule[i].Code = code(f.Schedule[i].At)
		}
		for _, steps := range [][]Step{f.Recorded, f.Witness} {
			for i := range steps {
				steps[i].Code = code(steps[i].At)
			}
		}
	}
	r.Findings = identifier{r.Package, files, map[string]bool{}}.identify(r.Findings)
	r.tidy()
}

// tidy puts the findings in their stored form and order.
func (r *Result) tidy() {
	for i, f := range r.Findings {
		r.Findings[i] = f.tidied()
	}
	if slices.SortStableFunc(r.Findings, compare); r.Hunted != nil {
		r.OwnCodeFirst()
	}
}

// tidied returns a copy that has lists where JSON must not show null.
func (f Finding) tidied() Finding {
	f.Tests, f.Parties = sortedSet(f.Tests), append([]Party{}, f.Parties...)
	for i := range f.Parties {
		p := &f.Parties[i]
		if p.Stack == nil {
			p.Stack = []Frame{}
		}
		if p.Count == 1 {
			p.Count = 0
		}
	}
	return f
}

// sortedSet returns each name once, in a list that is not nil.
func sortedSet(names []string) []string {
	return append([]string{}, slices.Compact(slices.Sorted(slices.Values(names)))...)
}
