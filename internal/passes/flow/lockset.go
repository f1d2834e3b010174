package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Mode is how a lock is held.
type Mode int

// The modes.
const (
	Free      Mode = iota
	Shared         // by RLock
	Exclusive      // by Lock
	Maybe          // on some paths only
)

// A Lock is a mutex that is held.
type Lock struct {
	Root  ssa.Value // nil if it is a package variable, or unknown
	Route Route
	Class Class
	// Aliased is set if the mutex was reached through a pointer or an
	// interface, so that it may be any other.
	Aliased bool
	Mode    Mode
	Pos     token.Pos // of the call that took it
}

func (l Lock) is(other Lock) bool {
	return l.Root == other.Root && l.Route == other.Route && l.Class == other.Class
}

// A Lockset is the locks held at some point. It is never changed in place.
type Lockset []Lock

// apply returns the set after l has been locked or, if its mode is Free,
// unlocked. An unlock that matches no path exactly releases a lock of its class.
// It reports false for an unlock that matches nothing.
func (s Lockset) apply(l Lock) (Lockset, bool) {
	i := slices.IndexFunc(s, l.is)
	if i < 0 && l.Mode == Free {
		i = slices.IndexFunc(s, func(held Lock) bool { return held.Class == l.Class })
	}
	s = slices.Clone(s)
	if i >= 0 {
		s = slices.Delete(s, i, i+1)
	}
	if l.Mode == Free {
		return s, i >= 0
	}
	return append(s, l), true
}

// merge returns what is held where two paths meet, and whether that differs from s.
func (s Lockset) merge(other Lockset) (Lockset, bool) {
	merged, changed := slices.Clone(s), false
	for i, l := range s {
		if l.Mode != Maybe && !slices.ContainsFunc(other, func(o Lock) bool { return o.Class == l.Class && o.Mode == l.Mode }) {
			merged[i].Mode, changed = Maybe, true
		}
	}
	for _, l := range other {
		if !slices.ContainsFunc(merged, func(m Lock) bool { return m.Class == l.Class && !twins(m.Root, l.Root) }) {
			l.Mode = Maybe
			merged, changed = append(merged, l), true
		}
	}
	return merged, changed
}

// Mode returns how a lock of a class is held on behalf of what root leads to.
func (s Lockset) Mode(class Class, root ssa.Value) Mode {
	mode := Free
	for _, l := range s {
		switch {
		case l.Class == class && !twins(l.Root, root):
			if mode != Exclusive {
				mode = l.Mode
			}
		case l.Class != class && l.Aliased && mode == Free:
			mode = Maybe
		}
	}
	return mode
}

// twins reports whether a and b are two parameters of one type, as in
// from.Transfer(to). The lock of one does not guard the other.
func twins(a, b ssa.Value) bool {
	x, _ := a.(*ssa.Parameter)
	y, _ := b.(*ssa.Parameter)
	return x != nil && y != nil && x != y && x.Parent() == y.Parent() && types.Identical(x.Type(), y.Type())
}

// Excludes reports whether the holders of two sets may be kept apart by them.
func (s Lockset) Excludes(other Lockset) bool {
	for _, a := range s {
		for _, b := range other {
			if (a.Class == b.Class || a.Aliased || b.Aliased) && (a.Mode != Shared || b.Mode != Shared) {
				return true
			}
		}
	}
	return false
}
