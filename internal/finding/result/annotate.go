package result

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// idBytes keeps the chance that any two of 10,000 races share an id below one
// in a million.
const idBytes = 6

// Annotate completes a result from the source files on disk. It gives each
// race its id and source text, and puts the result in its stored form.
func Annotate(r *Result) {
	files := sources{}
	taken := map[string]bool{}
	for i := range r.Races {
		race := &r.Races[i]
		var sites [2]string
		for side := range race.Accesses {
			access := &race.Accesses[side]
			file := files.open(access.File)
			access.Source = file.excerpt(access.Line)
			sites[side] = site(r, access, file)
		}
		race.ID = newID(sites, taken)
		for _, steps := range [][]Step{race.Recorded, race.Witness} {
			for j, step := range steps {
				around := files.open(step.At.File).excerpt(step.At.Line)
				steps[j].Code = strings.TrimSpace(around.Line(step.At.Line))
			}
		}
	}
	normalize(r)
	slices.SortFunc(r.Races, compareRaces)
}

// site names the position of an access, in the most durable way that is known.
func site(r *Result, a *Access, file *source) string {
	switch {
	case file.has(a.Line):
		return file.site(a.Line)
	case len(a.Stack) > 0:
		return fmt.Sprintf("%s\n%s:%d", OutermostFunction(a.Function()), path.Base(a.File), a.Line)
	case a.File != "" || a.Line != 0:
		return fmt.Sprintf("%s\n%s:%d", filepath.Base(r.Package), a.File, a.Line)
	}
	return fmt.Sprintf("%s\nevent %d", filepath.Base(r.Package), a.Event)
}

// OutermostFunction drops the numbered closures from a function's name.
func OutermostFunction(name string) string {
	base := strings.LastIndexByte(name, '/') + 1
	for i := base; i < len(name); i++ {
		rest, ok := strings.CutPrefix(name[i:], ".func")
		if ok && rest != "" && '0' <= rest[0] && rest[0] <= '9' {
			return name[:i]
		}
	}
	return name
}

// newID hashes a pair of sites, in either order, to an id that is not taken.
func newID(sites [2]string, taken map[string]bool) string {
	slices.Sort(sites[:])
	sum := sha256.Sum256([]byte(sites[0] + "\x00" + sites[1]))
	for {
		if id := hex.EncodeToString(sum[:idBytes]); !taken[id] {
			taken[id] = true
			return id
		}
		sum = sha256.Sum256(sum[:])
	}
}

// normalize sets the version, and makes lists of those that JSON must not
// show as null.
func normalize(r *Result) {
	r.Version = Version
	r.Races = orEmpty(r.Races)
	for i := range r.Races {
		race := &r.Races[i]
		race.Tests = sortedSet(race.Tests)
		for side := range race.Accesses {
			race.Accesses[side].Stack = orEmpty(race.Accesses[side].Stack)
		}
	}
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

func sortedSet(names []string) []string {
	return orEmpty(slices.Compact(slices.Sorted(slices.Values(names))))
}

// compareRaces orders races by position, whichever access came first and
// wherever the repository was.
func compareRaces(a, b Race) int {
	a0, a1 := a.InSourceOrder()
	b0, b1 := b.InSourceOrder()
	if c := comparePositions(a.Root, a0, b.Root, b0); c != 0 {
		return c
	}
	return cmp.Or(comparePositions(a.Root, a1, b.Root, b1), cmp.Compare(a.ID, b.ID))
}

func comparePositions(aRoot string, a *Access, bRoot string, b *Access) int {
	return cmp.Or(
		cmp.Compare(strings.TrimPrefix(a.File, aRoot), strings.TrimPrefix(b.File, bRoot)),
		cmp.Compare(a.Line, b.Line),
		cmp.Compare(a.Event, b.Event),
	)
}

// InSourceOrder returns the accesses in an order that no schedule changes.
func (r *Race) InSourceOrder() (first, second *Access) {
	first, second = &r.Accesses[0], &r.Accesses[1]
	if comparePositions("", first, "", second) > 0 {
		return second, first
	}
	return first, second
}
