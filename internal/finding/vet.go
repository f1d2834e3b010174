package finding

import (
	"slices"

	"github.com/racecheck/racecheck/internal/source"
)

// withoutProven leaves out the analyzer's findings that another one, which fails the run, has shown to happen.
func withoutProven(findings []Finding) []Finding {
	line := func(f *Finding, file string, number int) Frame {
		path, _ := source.Relative(f.Root, file)
		return Frame{File: path, Line: number}
	}
	reached, neverReleased := map[Frame]bool{}, map[Frame]bool{}
	for _, f := range findings {
		if f.Type == Vet || f.Silenced != "" {
			continue
		}
		for _, p := range f.Parties {
			for _, at := range append([]Frame{p.At()}, p.Stack...) {
				reached[line(&f, at.File, at.Line)] = true
			}
			if p.HeldBy != nil {
				neverReleased[line(&f, p.HeldBy.At.File, p.HeldBy.At.Line)] = true
			}
		}
	}
	return slices.DeleteFunc(findings, func(f Finding) bool {
		if f.Type != Vet {
			return false
		}
		// A forgotten unlock is reported at a return, which no stack has. Its lock is a related position.
		isStuckLock := func(p Party) bool { return neverReleased[line(&f, p.File, p.Line)] }
		return reached[line(&f, f.Parties[0].File, f.Parties[0].Line)] || slices.ContainsFunc(f.Parties, isStuckLock)
	})
}
