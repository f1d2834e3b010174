// Package explain turns an execution into findings, in the terms of the source.
//
// A [Run] gives what happened, as sightings, and what another schedule may bring about, as
// candidates. An [Explainer] names the stacks, variables and locks of one of its processes.
package explain

import (
	"cmp"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/source/naming"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An Explainer explains the pairs of one process.
type Explainer struct {
	log      *recording.Log
	detector *detect.Detector
	symbols  recording.Symbols
	names    *naming.Namer
	goroot   string // the start of every path in the standard library
	stacks   map[uint32][]finding.Frame
	reading  int // how many more records may be read in search of routes
}

// New returns an explainer. The symbols must cover execute.Positions.
func New(log *recording.Log, s *detect.Detector, symbols recording.Symbols, names *naming.Namer) *Explainer {
	e := &Explainer{log: log, detector: s, symbols: symbols, names: names, stacks: map[uint32][]finding.Frame{}, reading: 1 << 27}
	for _, frames := range symbols {
		for _, f := range frames {
			if f.Function == "runtime.goexit" || f.Function == "runtime.main" {
				e.goroot = path.Dir(path.Dir(f.File)) + "/"
			}
		}
	}
	return e
}

// Stack returns the frames of a context, innermost first.
func (e *Explainer) Stack(context uint32) []finding.Frame {
	stack, ok := e.stacks[context]
	if !ok {
		for _, position := range e.detector.Contexts.Positions(context) {
			stack = append(stack, e.frames(position)...)
		}
		e.stacks[context] = stack
	}
	return stack
}

// Reached returns the frames at every position that the log has.
func (e *Explainer) Reached() iter.Seq[finding.Frame] {
	return func(yield func(finding.Frame) bool) {
		for _, frames := range e.symbols {
			for _, f := range frames {
				if !yield(f) {
					return
				}
			}
		}
	}
}

// frames returns the frames at a position, without the recorder's and the one that ends every stack.
func (e *Explainer) frames(position uint32) []finding.Frame {
	if position == wire.Elided {
		return []finding.Frame{{Function: "...", File: "(frames left out)"}}
	}
	var frames []finding.Frame
	for _, f := range e.symbols[position] {
		switch ours := e.added(f); {
		case ours && strings.HasPrefix(f.Function, "sync/atomic."): // the recorder performs these
			frames = append(frames, finding.Frame{Function: f.Function, File: e.goroot + "sync/atomic/doc.go", Line: 1})
		case !ours && f.Function != "runtime.goexit":
			frames = append(frames, f)
		}
	}
	return frames
}

// added reports whether a frame is in a file that package instrument has added. Outside
// the standard library the user may have such a name too, so there the function's must fit as well.
func (e *Explainer) added(f finding.Frame) bool {
	if !strings.HasPrefix(path.Base(f.File), "racecheck_") || source.IsTest(f.File) {
		return false
	}
	_, function, _ := strings.Cut(path.Base(f.Function), ".")
	inGo := e.goroot == "" || e.Standard(f)
	return inGo || strings.HasPrefix(function, "racecheck") || strings.HasPrefix(function, "hook_")
}

// Standard reports whether a frame is Go's and not the program's.
func (e *Explainer) Standard(f finding.Frame) bool {
	return f.Line == 0 || f.File == "_testmain.go" || e.goroot != "" && strings.HasPrefix(f.File, e.goroot)
}

// position returns the index of the frame that a user would look at: the
// innermost of the program's, or else the innermost outside Go's primitives.
func (e *Explainer) position(stack []finding.Frame) int {
	if i := slices.IndexFunc(stack, func(f finding.Frame) bool { return !e.Standard(f) }); i >= 0 {
		return i
	}
	return outsidePrimitives(stack)
}

func outsidePrimitives(stack []finding.Frame) int {
	return max(0, slices.IndexFunc(stack, func(f finding.Frame) bool {
		pkg, _, _ := strings.Cut(f.Function, ".")
		return pkg != "runtime" && !strings.HasPrefix(pkg, "internal/runtime/") && pkg != "sync" && pkg != "internal/sync" && pkg != "sync/atomic"
	}))
}

// At returns the frame of a context that a user would look at.
func (e *Explainer) At(context uint32) finding.Frame {
	stack := e.Stack(context)
	if len(stack) == 0 {
		return finding.Frame{}
	}
	return stack[e.position(stack)]
}

// Caller returns the innermost frame of a context outside Go's primitives.
func (e *Explainer) Caller(context uint32) finding.Frame {
	stack := e.Stack(context)
	if len(stack) == 0 {
		return finding.Frame{}
	}
	return stack[outsidePrimitives(stack)]
}

// InTesting reports whether a context is an operation of package testing's own.
func (e *Explainer) InTesting(context uint32) bool {
	return strings.HasPrefix(e.Caller(context).Function, "testing.")
}

// Key returns that of a pair's race.
func (e *Explainer) Key(p detect.Pair) finding.Key {
	return finding.KeyAt(finding.Race, e.At(p.First.Context), e.At(p.Second.Context))
}

// Allocated returns where the memory of a pair was allocated, if on the heap.
func (e *Explainer) Allocated(p detect.Pair) *finding.Frame {
	if frames := e.frames(p.Site); len(frames) > 0 {
		return &frames[e.position(frames)]
	}
	return nil
}

// Race describes a pair. It leaves out how the run ordered it: see Hidden.
func (e *Explainer) Race(p detect.Pair, kind finding.Kind) finding.Finding {
	race := finding.Finding{Type: finding.Race, Kind: kind, Parties: []finding.Party{e.access(p.First), e.access(p.Second)}}
	race.AddTests(p.First.Test, p.Second.Test)
	name, origin := e.variable(race.Parties, e.Allocated(p))
	race.Variable, race.Allocated = cmp.Or(name, "memory"), origin
	return race
}

// variable names what two accesses race on, and says where that is from. If a library makes them, the
// program's own name is the better one, provided that both its lines have it.
func (e *Explainer) variable(accesses []finding.Party, allocated *finding.Frame) (name string, origin *finding.Frame) {
	var outer, inner [2]naming.Site
	var library string
	for i, a := range accesses {
		outer[i] = naming.Site{File: a.File, Line: a.Line, Write: a.Op == finding.Write, Allocated: allocated}
		if inner[i] = outer[i]; len(a.Stack) > 0 {
			at := a.Stack[outsidePrimitives(a.Stack)]
			maker := max(0, slices.IndexFunc(a.Stack, func(f finding.Frame) bool { return !finding.Intrinsic(f) }))
			direct := !a.Atomic && a.Stack[maker].File == a.File && a.Stack[maker].Line == a.Line
			outer[i].Direct, inner[i].Direct = direct, direct
			if inner[i].File, inner[i].Line = at.File, at.Line; inner[i] != outer[i] {
				library, _, _ = strings.Cut(path.Base(at.Function), ".")
			}
		}
	}
	name, origin = e.names.Variable(outer[0], outer[1])
	// The library's own variable, such as binary.LittleEndian, is only the way in.
	if inner == outer || e.names.Names(outer[0], outer[1], name) && !strings.HasPrefix(name, library+".") {
		return name, origin
	}
	return e.names.Variable(inner[0], inner[1])
}

func (e *Explainer) access(a detect.Access) finding.Party {
	at := e.At(a.Context)
	access := finding.Party{
		Op: finding.Read, Atomic: a.Atomic, File: at.File, Line: at.Line, Stack: e.Stack(a.Context),
		Goroutine: int(a.Goroutine), Started: e.Stack(e.detector.Started(a.Goroutine)),
	}
	if a.Write {
		access.Op = finding.Write
	}
	if a.Goroutine == 1 {
		access.Started = nil // the main goroutine
	}
	for l := a.Locks; l != nil; l = l.Outer {
		access.Locks = append(access.Locks, finding.HeldLock{Name: e.lockName(l.Context), Shared: l.Shared, At: e.At(l.Context)})
	}
	slices.Reverse(access.Locks)
	return access
}

// callee returns the function that the frame at a context's position calls, without its package's path.
func (e *Explainer) callee(context uint32) string {
	stack := e.Stack(context)
	if i := e.position(stack); i > 0 && !finding.Intrinsic(stack[i-1]) {
		return strings.Replace(path.Base(stack[i-1].Function), "(*common)", "(*T)", 1)
	}
	return ""
}

func (e *Explainer) lockName(context uint32) string {
	callee, at := e.callee(context), e.At(context)
	for _, direct := range []string{"sync.(*Mutex)", "sync.(*RWMutex)", "sync.(*rlocker)", "sync.(*Cond)"} {
		if callee == "" || strings.HasPrefix(callee, direct) {
			return cmp.Or(e.names.Lock(at.File, at.Line), "a lock")
		}
	}
	return "a lock inside " + callee
}
