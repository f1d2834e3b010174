package check

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
)

// The ranks after confirm.Own.
const (
	ownMemory = confirm.Own + 1 + iota
	ownCalls  // the user's code calls a library on each side, with no lock of that library held
	otherModules
	standardLibrary
)

// rank says whose fault some accesses or operations would be, on memory that was allocated somewhere.
func (f *findings) rank(e *explain.Explainer, allocated *result.Frame, accesses ...sieve.Access) int {
	own, calls, standard := 0, 0, 0
	for _, a := range accesses {
		if f.calledByOwn(e, a) {
			calls++
		}
		if at := e.Caller(a.Context); f.owns(e, at) {
			own++
		} else if e.Standard(at) {
			standard++
		}
	}
	switch {
	case own == len(accesses):
		return confirm.Own
	case own > 0 || allocated != nil && f.owns(e, *allocated):
		return ownMemory
	case calls == len(accesses):
		return ownCalls
	case standard < len(accesses):
		return otherModules
	}
	return standardLibrary
}

func (f *findings) calledByOwn(e *explain.Explainer, a sieve.Access) bool {
	return !e.InTesting(a.Context) && (a.Locks == nil || f.owns(e, e.Caller(a.Locks.Context))) &&
		slices.ContainsFunc(e.Stack(a.Context), func(frame result.Frame) bool { return f.owns(e, frame) })
}

func (f *findings) owns(e *explain.Explainer, frame result.Frame) bool {
	_, ok := result.Relative(f.root, frame.File)
	return ok && !e.Standard(frame)
}
