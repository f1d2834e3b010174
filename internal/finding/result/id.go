package result

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// IDLength is the number of hexadecimal digits of an id. It keeps the chance
// that any two of 10,000 findings share one below one in a million.
const IDLength = 12

// An identifier gives ids to the findings of one result. Baselines hold them,
// so what goes into an id must never change.
type identifier struct {
	pkg   string
	files sources
	taken map[string]bool
}

// race hashes the two sites of a race, in either order.
func (ids identifier) race(r *Race) string {
	var sites []string
	for _, access := range r.Accesses {
		if access.atGoStatement() {
			access = Access{} // stored ids have no position for it
		}
		sites = append(sites, ids.site(&access))
	}
	slices.Sort(sites)
	return ids.fresh(strings.Join(sites, "\x00"))
}

// bugs returns the bugs with their ids, each once. Those of a trace are told
// apart by their events.
func (ids identifier) bugs(bugs []Bug) []Bug {
	var keys []string
	sightings := map[string][]Bug{}
	var distinct []Bug
	for _, bug := range slices.SortedStableFunc(slices.Values(bugs), compareBugs) {
		key := ids.bugKey(&bug)
		if slices.ContainsFunc(bug.Goroutines, func(p Party) bool { return p.Event != 0 }) {
			bug.ID = ids.fresh(key)
			distinct = append(distinct, bug)
		} else if sightings[key] = append(sightings[key], bug); len(sightings[key]) == 1 {
			keys = append(keys, key)
		}
	}
	for _, key := range keys {
		bug := combine(sightings[key])
		bug.ID = ids.fresh(key)
		distinct = append(distinct, bug)
	}
	return distinct
}

// bugKey is a bug's type and the set of the sites of its core.
func (ids identifier) bugKey(b *Bug) string {
	var sites []string
	for _, side := range b.Sides() {
		if at := ids.outsideGo(side); at.File != "" || at.Line != 0 || at.Event != 0 {
			sites = append(sites, ids.site(at))
		}
	}
	if len(sites) == 0 {
		sites = append([]string{ids.pkg}, b.Tests...)
	}
	return string(b.Type) + "\x00" + strings.Join(sortedSet(sites), "\x00")
}

// outsideGo moves a position that is missing or in the standard library, as
// that of "go wg.Wait()", to the program's own go statement.
func (ids identifier) outsideGo(a Access) *Access {
	if a.File == "" || ids.files.open(a.File).standard() {
		for _, frame := range a.Started {
			if !ids.files.open(frame.File).standard() {
				return &Access{File: frame.File, Line: frame.Line, Stack: []Frame{frame}}
			}
		}
	}
	return &a
}

// site names the position of an access, in the most durable way that is known.
func (ids identifier) site(a *Access) string {
	switch file := ids.files.open(a.File); {
	case file.has(a.Line):
		return file.site(a.Line)
	case len(a.Stack) > 0:
		return fmt.Sprintf("%s\n%s:%d", OutermostFunction(a.Function()), path.Base(a.File), a.Line)
	case a.File != "" || a.Line != 0:
		return fmt.Sprintf("%s\n%s:%d", filepath.Base(ids.pkg), a.File, a.Line)
	}
	return fmt.Sprintf("%s\nevent %d", filepath.Base(ids.pkg), a.Event)
}

// fresh hashes key to an id that is not taken.
func (ids identifier) fresh(key string) string {
	sum := sha256.Sum256([]byte(key))
	for {
		if id := hex.EncodeToString(sum[:IDLength/2]); !ids.taken[id] {
			ids.taken[id] = true
			return id
		}
		sum = sha256.Sum256(sum[:])
	}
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
