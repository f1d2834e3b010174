package report

import (
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// A place is a position as a code host names it.
type place struct {
	path   string // relative to the repository, if inside
	line   int
	inside bool
}

func placeOf(root, file string, line int) place {
	path, inside := source.Relative(root, file)
	return place{path, line, inside}
}

// anchor is where a code host can show an access: at its position if that is
// in the repository, or else at the nearest caller that is.
func anchor(root string, a *finding.Party) place {
	own := placeOf(root, a.File, a.Line)
	if own.inside {
		return own
	}
	for _, frame := range slices.Concat(a.Stack, a.Started) {
		if caller := placeOf(root, frame.File, frame.Line); caller.inside {
			return caller
		}
	}
	return own
}

func (p place) String() string {
	return position(plain(p.path), p.line)
}

// accessPlace is an access's own position, from its repository's root.
func accessPlace(root string, a *finding.Party) string {
	return orEvent(placeOf(root, a.File, a.Line).String(), a)
}

// conflict describes a race from one access's side, and leaves it to the
// format to say where the other is.
func conflict(r *finding.Finding, here, there *finding.Party) string {
	return capital(circumstances(r, here)) + ", can happen at the same time as the " + circumstances(r, there)
}
