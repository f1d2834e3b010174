package report

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// A place is a position as a code host names it.
type place struct {
	path   string // relative to the repository, if inside
	line   int
	inside bool
}

func placeOf(r *result.Race, file string, line int) place {
	path, inside := result.Relative(r.Root, file)
	return place{path, line, inside}
}

// anchor is where a code host can show an access: at its position if that is
// in the repository, or else at the nearest caller that is.
func anchor(r *result.Race, a *result.Access) place {
	own := placeOf(r, a.File, a.Line)
	if own.inside {
		return own
	}
	for _, frame := range slices.Concat(a.Stack, a.Started) {
		if caller := placeOf(r, frame.File, frame.Line); caller.inside {
			return caller
		}
	}
	return own
}

// leading returns a race's accesses with the one to show it at first. The
// choice does not depend on the schedule, so an alert stays on its line.
func leading(r *result.Race) (primary, other *result.Access) {
	primary, other = r.InSourceOrder()
	if !anchor(r, primary).inside && anchor(r, other).inside {
		return other, primary
	}
	return primary, other
}

func (p place) String() string {
	return position(plain(p.path), p.line)
}

// accessPlace is an access's own position, from its repository's root.
func accessPlace(r *result.Race, a *result.Access) string {
	return orEvent(placeOf(r, a.File, a.Line).String(), a)
}

// relativeText is the text report of a race, with paths from its repository's root.
func relativeText(r *result.Race) string {
	var opts Options
	if r.Root != "" {
		opts.StripPrefix = strings.TrimSuffix(strings.ReplaceAll(r.Root, `\`, "/"), "/") + "/"
	}
	return Race(*r, opts)
}

// conflict describes a race from one access's side, and leaves it to the
// format to say where the other is.
func conflict(r *result.Race, here, there *result.Access) string {
	return capital(circumstances(r, here)) + ", can happen at the same time as the " + circumstances(r, there)
}
