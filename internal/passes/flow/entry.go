package flow

import "slices"

// Candidates returns the locks that may be held at an access, here or in a caller.
func (w *Walker) Candidates(a *Access) Lockset {
	return slices.Concat(a.Locks, w.heldOnEntry(a.Fn))
}

func (w *Walker) heldOnEntry(fn *Func) Lockset {
	held, ok := w.held[fn]
	if ok {
		return held
	}
	w.held[fn] = nil
	held = slices.Clone(fn.Contract.Locks)
	for _, u := range fn.Uses {
		if u.How != Called {
			continue
		}
		for _, l := range slices.Concat(u.Locks, w.heldOnEntry(u.Caller)) {
			if i := slices.IndexFunc(u.Args, func(arg Path) bool { return arg.Root == l.Root && arg.Route == "" }); 0 <= i && i < len(fn.SSA.Params) {
				l.Root = fn.SSA.Params[i]
			}
			if !slices.ContainsFunc(held, func(old Lock) bool { return old.Class == l.Class }) {
				held = append(held, l)
			}
		}
	}
	w.held[fn] = held
	return held
}

// AlwaysHeld returns the locks that are held in every call of fn, as far as is known.
func (w *Walker) AlwaysHeld(fn *Func) Lockset {
	return slices.DeleteFunc(slices.Clone(w.heldOnEntry(fn)), func(l Lock) bool {
		return len(w.callers(entry{fn: fn, class: l.Class, write: true}).Gaps) > 0
	})
}

// Locked reports whether some lock may be held at a use, there or by a caller.
func (w *Walker) Locked(u *Use) bool { return len(u.Locks)+len(w.heldOnEntry(u.Caller)) > 0 }

// calledBack reports whether fn may be the target of a dynamic call that is made
// under a lock of a class.
func (w *Walker) calledBack(fn *Func, class Class) bool {
	return slices.ContainsFunc(w.pkg.dynamic[fn], func(call *Call) bool {
		return call.Locks.Mode(class, nil) != Free || w.heldOnEntry(call.Caller).Mode(class, nil) != Free
	})
}
