package finding

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// IDLength is the number of hexadecimal digits of an id. It keeps the chance
// that any two of 10,000 findings share one below one in a million.
const IDLength = 12

// ShortestID is how many digits are left of an id that is shortened the most.
const ShortestID = 8

// IsID reports whether s has the form of a finding's id.
func IsID(s string) bool { return len(s) >= ShortestID && strings.Trim(s, "0123456789abcdef") == "" }

// An identifier gives ids to the findings of one result. Baselines hold them,
// so what goes into an id must never change.
type identifier struct {
	pkg   string
	files *source.Files
	taken map[string]bool
}

// identify returns the findings with their ids.
func (ids identifier) identify(findings []Finding) (distinct []Finding) {
	var others []Finding
	for _, f := range findings {
		if f.Type == Race {
			f.ID = ids.fresh(ids.raceSites(&f))
			distinct = append(distinct, f)
		} else {
			others = append(others, f)
		}
	}
	var names []string
	sightings := map[string][]Finding{}
	for _, f := range slices.SortedStableFunc(slices.Values(others), compare) {
		name := ids.coreSites(&f)
		if fromTrace := slices.ContainsFunc(f.Parties, func(p Party) bool { return p.Event != 0 }); fromTrace {
			f.ID = ids.fresh(name) // its events tell it apart
			distinct = append(distinct, f)
		} else if sightings[name] = append(sightings[name], f); len(sightings[name]) == 1 {
			names = append(names, name)
		}
	}
	for _, name := range names {
		f := combine(sightings[name])
		f.ID = ids.fresh(name)
		if former := ids.coreSites(formerly(f)); former != name {
			sum := sha256.Sum256([]byte(former))
			f.FormerID = hex.EncodeToString(sum[:IDLength/2])
		}
		distinct = append(distinct, f)
	}
	return distinct
}

// formerly returns a finding with its former parties.
func formerly(f Finding) *Finding {
	f.Parties = slices.Clone(f.Parties)
	for i, p := range f.Parties {
		f.Parties[i] = *cmp.Or(p.Former, &p)
	}
	return &f
}

// raceSites is the two sites of a race, in either order.
func (ids identifier) raceSites(f *Finding) string {
	var sites []string
	for _, access := range f.Parties {
		if access.atGoStatement() {
			access = Party{} // stored ids have no position for it
		}
		sites = append(sites, ids.site(&access))
	}
	slices.Sort(sites)
	return strings.Join(sites, "\x00")
}

// coreSites is a finding's type and the set of the sites of its core.
func (ids identifier) coreSites(f *Finding) string {
	var sites []string
	for _, p := range f.Core() {
		if at := ids.outsideGo(p); at.File != "" || at.Line != 0 || at.Event != 0 {
			sites = append(sites, ids.site(at))
		}
	}
	if len(sites) == 0 {
		sites = append([]string{ids.pkg}, f.Tests...)
	}
	return string(f.Type) + "\x00" + strings.Join(sortedSet(sites), "\x00")
}

// outsideGo moves a position that is missing or in the standard library, as
// that of "go wg.Wait()", to the program's own go statement.
func (ids identifier) outsideGo(p Party) *Party {
	if p.File == "" || ids.files.Open(p.File).Standard() {
		for _, frame := range p.Started {
			if !ids.files.Open(frame.File).Standard() {
				return &Party{File: frame.File, Line: frame.Line, Stack: []Frame{frame}}
			}
		}
	}
	return &p
}

// site names the position of a party, in the most durable way that is known.
func (ids identifier) site(p *Party) string {
	switch file := ids.files.Open(p.File); {
	case file.Has(p.Line):
		return file.Site(p.Line)
	case len(p.Stack) > 0:
		return fmt.Sprintf("%s\n%s:%d", OutermostFunction(p.At().Function), path.Base(p.File), p.Line)
	case p.File != "" || p.Line != 0:
		return fmt.Sprintf("%s\n%s:%d", filepath.Base(ids.pkg), p.File, p.Line)
	}
	return fmt.Sprintf("%s\nevent %d", filepath.Base(ids.pkg), p.Event)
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
