package flow

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Cover says how far a lock protects an access, over all the ways to reach it.
// If it has neither Held nor Gaps, the access needs no lock, or nothing is known.
type Cover struct {
	Held bool  // on some way the lock is held, if only for reading
	Far  int   // the fewest calls between the lock and the access, if it is held
	Gaps []Gap // where it is missing
}

// A Gap is the place to blame for a missing lock: the access itself or, if other
// callers of its function hold the lock, the call that does not.
type Gap struct {
	Frame
	Root  ssa.Value // what leads to the memory there, if it is known
	Pos   token.Pos
	Locks Lockset
	// Callee is the function called there, or nil if it is the access itself.
	Callee *Func
	// Far is how many calls lie between it and the access.
	Far int
	// ReadLock is the lock, if it is held for reading where a write needs more.
	ReadLock *Lock
	// Start is the go statement, if the gap is in a goroutine.
	Start *Use
}

// anonymous reports whether a gap stands for a caller that cannot be blamed, so that
// the function has to lock for itself. Such gaps stay inside the Walker.
func (g Gap) anonymous() bool { return g.Fn == nil }

// A Walker answers questions about callers, and remembers its answers. Each pass
// has its own.
type Walker struct {
	pkg     *Package
	entries map[entry]Cover
	held    map[*Func][]Lock
}

// An entry is the start of a function, and what is needed there.
type entry struct {
	fn    *Func
	root  ssa.Value
	class Class
	write bool
}

// Walker returns a new walker.
func (p *Package) Walker() *Walker {
	return &Walker{p, map[entry]Cover{}, map[*Func][]Lock{}}
}

// Cover says how a lock of a class protects an access.
func (w *Walker) Cover(a *Access, class Class) Cover {
	if a.prepares() || a.unseen() {
		return Cover{}
	}
	return w.at(entry{a.Fn, a.Root, class, a.Write}, a.Instr, a.Gap())
}

// Gap returns the gap that is the access itself.
func (a *Access) Gap() Gap {
	return Gap{Frame: Frame{a.Fn, a.Instr}, Root: a.Root, Pos: a.Pos, Locks: a.Locks}
}

// Exposed reports whether an access can happen while the memory is shared,
// whatever locks are held.
func (w *Walker) Exposed(a *Access) bool {
	return len(w.Cover(a, noLock()).Gaps) > 0
}

// noLock is a class that no lock has.
func noLock() Class { return Class{Name: "-"} }

// at gives the cover of an instruction. If it has a gap of its own, that is here.
func (w *Walker) at(e entry, instr ssa.Instruction, here Gap) Cover {
	if e.fn.Contract.Alone || e.fn.private(e.root, instr) {
		return Cover{}
	}
	if e.class != noLock() {
		switch mode := here.Locks.Mode(e.class, e.root); {
		case mode == Maybe:
			return Cover{}
		case mode == Shared && e.write:
			here.ReadLock = &here.Locks[slices.IndexFunc(here.Locks, func(l Lock) bool { return l.Class == e.class })]
			return Cover{Held: true, Gaps: []Gap{here}}
		case mode != Free:
			return Cover{Held: true}
		}
	}
	if (e.class != noLock() || len(here.Locks) == 0) && e.fn.settled(e.root, instr, e.write) {
		return Cover{}
	}
	if e.fn.Borrows(e.class) { // and has unlocked it since
		return Cover{Gaps: []Gap{here}}
	}
	callers := w.callers(e)
	if len(callers.Gaps) == 0 || callers.Held && !slices.ContainsFunc(callers.Gaps, Gap.anonymous) {
		return callers
	}
	for _, g := range callers.Gaps {
		if here.Start == nil {
			here.Start = g.Start
		}
	}
	return Cover{Gaps: []Gap{here}}
}

// callers gives the cover of a function's entry.
func (w *Walker) callers(e entry) Cover {
	if e.root != nil && e.fn.param(e.root) < 0 && !e.fn.Outside(e.root) {
		e.root = nil
	}
	c, ok := w.entries[e]
	if ok {
		return c
	}
	w.entries[e] = Cover{} // what a recursive call sees

	fn, uses := e.fn, 0
	for _, u := range fn.Uses {
		if u.Caller.Test && !fn.Test {
			continue
		}
		uses++
		from := w.use(e, u)
		if from.Held && (!c.Held || from.Far+1 < c.Far) {
			c.Held, c.Far = true, from.Far+1
		}
		for _, g := range from.Gaps {
			g.Far++
			if !slices.ContainsFunc(c.Gaps, func(old Gap) bool { return old.Pos == g.Pos && old.Start == g.Start }) {
				c.Gaps = append(c.Gaps, g)
			}
		}
	}
	promised := fn.Contract.Locks.Mode(e.class, nil) != Free
	switch locked := e.class != noLock(); {
	case locked && promised:
		c.Held, c.Far = true, 0
	case locked && (fn.Contract.Locked && len(fn.Contract.Locks) == 0 || w.calledBack(fn, e.class)) && !fn.Locks(e.class):
		if !c.Held {
			c.Gaps = nil
		}
		c.Gaps = slices.DeleteFunc(c.Gaps, Gap.anonymous)
	case uses == 0 || fn.open():
		c.Gaps = append(c.Gaps, Gap{})
	}
	w.entries[e] = c
	return c
}

// use gives the cover that one use of a function provides.
func (w *Walker) use(e entry, u *Use) Cover {
	outer := entry{u.Caller, u.Outer(e.root), e.class, e.write}
	here := Gap{Frame: Frame{u.Caller, u.Instr}, Root: outer.root, Pos: u.Pos(), Locks: u.Locks, Callee: e.fn}
	if u.gives(e.root) {
		return Cover{}
	}
	switch u.How {
	case Called:
		return w.at(outer, u.Instr, here)
	case Started:
		if u.joinedUnder(e.class) {
			return Cover{}
		}
		if c := w.at(outer, u.Instr, here); c.Held && u.Caller.waitsAfter(u.Instr) && u.Locks.Mode(e.class, nil) == Free {
			return Cover{} // the starter's caller holds the lock all the while
		}
		if e.fn.Contract.Locked {
			here.Start, here.Locks = u, nil
			return Cover{Gaps: []Gap{here}}
		}
		return Cover{Gaps: []Gap{{Start: u}}}
	case Stored:
		// Whoever calls it later chooses its arguments, as with an option
		// that is applied to a new value.
		if e.fn.param(e.root) >= len(u.Args) || w.pkg.Opaque && u.Caller.alone() || w.storedUnder(u, e.class) {
			return Cover{}
		}
		return Cover{Gaps: []Gap{{}}}
	}
	return Cover{}
}

// storedUnder reports whether a function is handed on while a lock is held, and so may well
// be called before that is unlocked. In a callback, its caller's locks count too.
func (w *Walker) storedUnder(u *Use, class Class) bool {
	held := u.Locks
	if u.Caller.parent != nil {
		held = slices.Concat(held, w.heldOnEntry(u.Caller))
	}
	return class != noLock() && held.Mode(class, nil) != Free
}

// joinedUnder reports whether the starter of a goroutine waits for it before it
// gives up a lock.
func (u *Use) joinedUnder(class Class) bool {
	if class == noLock() || u.Locks.Mode(class, nil) == Free {
		return false
	}
	return slices.ContainsFunc(u.Caller.Events, func(e Event) bool {
		return e.Kind <= Block && e.Kind != Send && (e.Instr == u.Instr || Reaches(u.Instr, e.Instr)) && e.Locks.Mode(class, nil) != Free
	})
}

// waitsAfter reports whether fn may block on another goroutine after instr.
func (fn *Func) waitsAfter(instr ssa.Instruction) bool {
	return slices.ContainsFunc(fn.Events, func(e Event) bool {
		return (e.Kind == Receive || e.Kind == Join) && Reaches(instr, e.Instr)
	})
}

// CoverCall says how a call is covered by a lock that the callee needs.
func (w *Walker) CoverCall(call *Call, need Lock) Cover {
	fn := call.Caller
	here := Gap{Frame: Frame{fn, call.Instr}, Root: need.Root, Pos: call.Instr.Pos(), Locks: call.Locks}
	if call.isGo() {
		here.Locks = nil
		return Cover{Gaps: []Gap{here}}
	}
	return w.at(entry{fn, need.Root, need.Class, need.Mode == Exclusive}, call.Instr, here)
}
