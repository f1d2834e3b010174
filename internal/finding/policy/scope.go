package policy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// covers reports whether an entry is about a finding in one of its packages,
// given that the ids match.
//
// The id of a race is a hash of two positions. If no frame of either stack is
// the repository's own, as after "go text.Reset()", every package that makes the
// same mistake gets the same id. Such an entry holds only for its packages.
func (e *Entry) covers(f *finding.Finding, root, pkg string) bool {
	return len(e.packages) == 0 || slices.Contains(e.packages, PackageField(pkg)) || !anonymous(f, cmp.Or(f.Root, root))
}

// anonymous reports whether a race's id says nothing of whose mistake it is.
// That of a race between a dependency's own goroutines does.
func anonymous(f *finding.Finding, root string) bool {
	if f.Type != finding.Race {
		return false
	}
	own := func(frame finding.Frame) bool {
		path, inside := source.Relative(root, frame.File)
		return inside && !strings.Contains("/"+path, "/vendor/") && !strings.Contains(path, "@v")
	}
	a, b := &f.Parties[0], &f.Parties[1]
	frames := slices.Concat(a.Stack, b.Stack)
	if len(frames) == 0 || slices.ContainsFunc(frames, own) {
		return false
	}
	startedHere := func(a *finding.Party) bool { return len(a.Started) > 0 && own(a.Started[0]) }
	return startedHere(a) || startedHere(b) || !slices.ContainsFunc(frames, outsideGo)
}

// outsideGo goes by the import path, since the source may be on another machine.
func outsideGo(frame finding.Frame) bool {
	first, _, nested := strings.Cut(frame.Function, "/")
	inModuleCache := strings.Contains(frame.File, "@v") && !strings.Contains(frame.File, "/toolchain@v")
	return nested && strings.Contains(first, ".") || strings.HasPrefix(first, "main.") || inModuleCache
}
