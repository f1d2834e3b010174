// Package naming gives variables and locks their Go names from source alone.
//
// A recorded access is only a file, a line and whether it wrote. The namer
// lists what each of a race's two lines touches, and picks what they share.
// It runs no go command and never fails: code that it cannot type-check is
// named by its text, and a file that it cannot read gives "".
package naming

import (
	"go/token"
	"slices"
	"strings"
	"sync"

	"github.com/racecheck/racecheck/internal/source"
)

const either = " or "

// A Site is one side of a race.
type Site struct {
	File  string
	Line  int
	Write bool
	// Direct says that the line itself made the access, and no function that it calls.
	Direct bool
	// Allocated is where the memory was allocated, if that is known. It tells
	// apart the variables that both lines mention.
	Allocated *source.Frame
}

// A Namer names things, reading each file once. It is safe for concurrent use.
type Namer struct {
	mu     sync.Mutex
	loader loader
}

// New returns a namer of some files.
func New(files *source.Files) *Namer { return &Namer{loader: newLoader(files)} }

// Variable names what a and b race on: "Cache.hits" for a field or the contents
// of the map in it, "x" for a variable, "s[...]" for an element, "*p" for what
// a pointer leads to. If one assignment has several that fit equally, it names them all: "x or y".
// It also returns where that was allocated, or else for a package variable its declaration.
func (n *Namer) Variable(a, b Site) (name string, origin *source.Frame) {
	n.mu.Lock()
	defer n.mu.Unlock()
	t := choose(n.touches(a), n.touches(b))
	switch origin = a.Allocated; {
	case origin != nil && t.home != nil && n.loader.sharesAllocation(t.home, origin):
		origin = new(*origin)
		origin.Line = n.loader.fset.PositionFor(t.home.Pos(), false).Line
	case origin == nil && t.declared != token.NoPos:
		at := n.loader.fset.PositionFor(t.declared, false)
		origin = &source.Frame{File: at.Filename, Line: at.Line}
	}
	return t.name, origin
}

// Names reports whether both lines mention what Variable calls name.
func (n *Namer) Names(a, b Site, name string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	named := func(t touch) bool { return slices.Contains(strings.Split(name, either), t.name) }
	return slices.ContainsFunc(n.touches(a), named) && slices.ContainsFunc(n.touches(b), named)
}

// Lock names the mutex that is locked or unlocked on a line: "mu", "Store.mu",
// or "Store.Mutex" for an embedded one. For a deferred call the line is that
// of the function's return or closing brace.
func (n *Namer) Lock(file string, line int) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	if src := n.loader.source(file); src != nil {
		return src.lock(line)
	}
	return ""
}

// touches returns what a site may have touched, ranked by how well each fits.
func (n *Namer) touches(site Site) []touch {
	src := n.loader.source(site.File)
	if src == nil {
		return nil
	}
	touches := src.touches(site.Line)
	isBystander := n.loader.bystanders(touches, site)
	for i, t := range touches {
		if t.use == lent && site.Direct {
			t.use = reached // only the callee could have written it
		}
		if touches[i].rank += t.use.fit(site.Write); !isBystander(t) {
			touches[i].rank += n.loader.placement(t, site)
		}
	}
	return touches
}

// choose returns the best touch that both sides share. If they share none, they
// reach one variable by two names, and it returns the best of either side.
func choose(as, bs []touch) touch {
	const agreement = 7 // outweighs a kind, but not a read where a write was recorded
	var best touch
	var assigned []string // the names that tie for best, and that a side assigns to
	top := -1
	consider := func(t touch, score int, assigns bool) {
		if score > top {
			best, top, assigned = t, score, nil
		}
		if score == top && assigns && !slices.Contains(assigned, t.name) {
			assigned = append(assigned, t.name)
		}
	}
	for _, a := range as {
		for _, b := range bs {
			score, assigns := a.rank+b.rank, false
			if a.name == b.name || a.field != "" && a.field == b.field && (a.kind == untyped || b.kind == untyped) {
				score, assigns = score+agreement, a.use == written || b.use == written
			}
			if a.kind > b.kind || a.kind == b.kind && a.rank >= b.rank {
				consider(a, score, assigns)
			} else {
				consider(b, score, assigns)
			}
		}
	}
	if top < 0 {
		for _, t := range append(as, bs...) {
			consider(t, t.rank, t.use == written)
		}
	}
	if len(assigned) > 1 {
		slices.Sort(assigned)
		return touch{name: strings.Join(assigned, either)}
	}
	return best
}
