package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Summary is what a caller needs to know of a function.
type Summary struct {
	Locks     []LockRef // what it leaves locked or, with the mode Free, unlocked
	Needs     []LockRef // what its documentation says that callers hold
	Takes     []Take    // what it waits for, itself or in its callees
	Frees     []Class   // the caller's locks that it may unlock, if only for a while
	Callbacks []Callback
	Touches   []Touch
	Invokes   []Invoke
	Shares    []int // the parameters that it hands to a new goroutine

	Annotated bool // Needs comes from +checklocks, and not from prose
	Fresh     bool // its first result is new, or at least the caller's alone
	Waits     bool // it may block until another goroutine acts
	Joins     bool // it always waits for a group that its arguments lead to
	Signals   bool // it may wake another goroutine
	Syncs     bool // it synchronizes in some way on behalf of its arguments
}

// A LockRef is a lock in terms of a function's parameters.
type LockRef struct {
	Param   int // -1 if the lock is not reached from one
	Route   Route
	Class   Class
	Aliased bool
	Mode    Mode

	root ssa.Value // for a closure, the value outside it that leads to the lock
}

// A Callback says what a function does with a parameter that is a function.
type Callback struct {
	Param int
	How   How
	Locks []LockRef // held meanwhile
	Owns  []int     // the arguments that it is given, and that nobody else has
	// Several is set if it is started in several goroutines at once.
	Several bool
}

// A Touch is an access through a parameter, with no synchronization.
type Touch struct {
	Param   int
	Route   Route
	Write   bool
	Kind    AccessKind
	Foreign bool
}

// An Invoke is a call of a method on a parameter that is an interface, with no
// lock held.
type Invoke struct {
	Param  int
	Method string
}

// These bound a summary's size. Beyond them an access is evidence of nothing.
const (
	maxTouches    = 16
	maxTouchDepth = 2
)

// AFact marks Summary as a fact.
func (*Summary) AFact() {}

func (s *Summary) empty() bool {
	return len(s.Locks)+len(s.Needs)+len(s.Takes)+len(s.Frees)+len(s.Callbacks)+len(s.Touches)+len(s.Invokes)+len(s.Shares) == 0 &&
		!s.Fresh && !s.Waits && !s.Signals && !s.Syncs
}

// param returns the index of the parameter that is v, or -1.
func (fn *Func) param(v ssa.Value) int {
	p, _ := v.(*ssa.Parameter)
	return slices.Index(fn.SSA.Params, p)
}

func (fn *Func) ref(l Lock) LockRef {
	ref := LockRef{Param: fn.param(l.Root), Route: l.Route, Class: l.Class, Aliased: l.Aliased, Mode: l.Mode}
	if ref.Param < 0 && fn.SSA.Parent() != nil {
		ref.root = l.Root
	}
	return ref
}

func (fn *Func) refs(locks Lockset) []LockRef {
	var refs []LockRef
	for _, l := range locks {
		refs = append(refs, fn.ref(l))
	}
	return refs
}

func (b *builder) summarize(fn *Func, exit Lockset) *Summary {
	s := &Summary{Fresh: b.returnsFresh(fn), Needs: fn.refs(fn.Contract.Locks), Annotated: fn.Contract.Annotated}
	for _, l := range fn.borrowed {
		if exit.Mode(l.Class, nil) == Free {
			l.Mode = Free
			s.Locks = append(s.Locks, fn.ref(l))
		}
	}
	for _, l := range exit {
		if !b.keeps(fn, l) {
			l.Mode = Maybe
		}
		if fn.borrowed.Mode(l.Class, nil) == Free {
			s.Locks = append(s.Locks, fn.ref(l))
		}
	}
	for _, e := range fn.Events {
		// Waiting inside a callee counts only if it can concern our caller.
		if e.Kind != Block && e.Kind != Signal || e.On.Root == nil || fn.Outside(e.On.Root) || fn.param(e.On.Root) >= 0 {
			s.Syncs = true
			s.Waits = s.Waits || e.Kind <= Block
			s.Joins = s.Joins || e.Kind == Join && fn.param(e.On.Root) >= 0 && fn.Always(e.Instr)
			s.Signals = s.Signals || e.Kind == Send || e.Kind == Signal
		}
	}
	for _, call := range fn.Calls {
		s.Syncs = s.Syncs || call.Effect.Syncs && len(call.Args) > 0 && fn.param(call.Args[0].Root) >= 0
		b.summarizeCall(fn, call, s)
		s.Invokes = fn.invokes(call, s.Invokes)
	}
	s.Frees, s.Takes = fn.frees(), b.takes(fn)
	if !s.Syncs {
		s.Touches = fn.touches()
	}
	return s
}

// Outside reports whether a root exists before fn is called and is not one of
// its parameters: a package variable, or a value that it captures.
func (fn *Func) Outside(root ssa.Value) bool { return root.Parent() != fn.SSA }

// touches lists the unlocked accesses through parameters, writes first.
func (fn *Func) touches() []Touch {
	var touches []Touch
	for _, write := range []bool{true, false} {
		for _, a := range fn.Accesses {
			if a.Write != write || a.Kind == Returns || len(a.Locks) > 0 || a.Route.depth() > maxTouchDepth {
				continue
			}
			t := Touch{fn.param(a.Root), a.Route, a.Write, a.Kind, a.Foreign || a.Home.Lockable}
			known := func(old Touch) bool { return old.Param == t.Param && old.Route == t.Route }
			if t.Param >= 0 && len(touches) < maxTouches && !slices.ContainsFunc(touches, known) && !a.completes() {
				touches = append(touches, t)
			}
		}
	}
	return touches
}

// invokes adds to a list the methods that a call runs on the parameters of fn.
func (fn *Func) invokes(call *Call, list []Invoke) []Invoke {
	made := call.Effect.Invokes
	if call.Instr.Common().IsInvoke() {
		made = []Invoke{{0, call.Name()}}
	}
	for _, in := range made {
		if in.Param >= len(call.Args) || call.Args[in.Param].Route != "" || len(call.Locks) > 0 || call.isGo() {
			continue
		}
		if in.Param = fn.param(call.Args[in.Param].Root); in.Param >= 0 && !slices.Contains(list, in) {
			list = append(list, in)
		}
	}
	return list
}
