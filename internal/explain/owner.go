package explain

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// An Owner says how much of a candidate is the user's own code. A lower one is more.
type Owner uint8

// The owners.
const (
	// Own is wholly in the user's code.
	Own Owner = iota
	// Shared is partly there, is on memory from there, or is in calls from there that hold no lock of their library.
	Shared
	// Called is in libraries, with the user's code somewhere in a stack.
	Called
	// Foreign has none of it, or follows what the standard library has set up on its first use.
	Foreign
	// Owners is above all.
	Owners
)

// Owner returns that of some accesses or operations, on memory that was allocated somewhere.
func (s Subject) Owner(e *Explainer, allocated *finding.Frame, accesses ...detect.Access) Owner {
	owns := func(frame finding.Frame) bool { return s.owns(e, frame) }
	own, called, unlocked := 0, 0, 0
	for _, a := range accesses {
		if owns(e.Caller(a.Context)) {
			own++
		}
		if slices.ContainsFunc(e.Stack(a.Context), owns) {
			if called++; !e.InTesting(a.Context) && (a.Locks == nil || owns(e.Caller(a.Locks.Context))) {
				unlocked++
			}
		}
	}
	switch {
	case own == len(accesses):
		return Own
	case own > 0 || allocated != nil && owns(*allocated) || unlocked == len(accesses):
		return Shared
	case called > 0 && !e.initializesStandard(accesses[0]):
		return Called
	}
	return Foreign
}

func (s Subject) owns(e *Explainer, frame finding.Frame) bool {
	_, inside := source.Relative(s.Root, frame.File)
	// A binary may run far from where it was built.
	inPackage := strings.HasPrefix(frame.Function, s.Package+".") || strings.HasPrefix(frame.Function, s.Package+"_test.")
	return (inside || inPackage) && !e.Standard(frame)
}

// initializesStandard reports whether an access is in what the standard library does under a Once of its own.
func (e *Explainer) initializesStandard(a detect.Access) bool {
	stack := e.Stack(a.Context)
	once := slices.IndexFunc(stack, func(f finding.Frame) bool { return f.Function == "sync.(*Once).doSlow" })
	return once > 0 && !slices.ContainsFunc(stack[:once], func(f finding.Frame) bool { return !e.Standard(f) })
}
