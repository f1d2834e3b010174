package host

import "github.com/racecheck/racecheck/internal/trace/wire"

// An Other is a goroutine that does not run now.
type Other struct {
	Handle uintptr
	State  wire.State
	// System is set for one of the runtime's own.
	System bool
	// These lead to its frames, if it is blocked.
	FramePointer, StackTop uintptr
	// Bubble is the number of its synctest bubble, or 0. StopsClock says that its wait keeps the clock there from moving.
	Bubble     uint32
	StopsClock bool
}

// Awaits calls visit for each channel that it is blocked on.
func (Other) Awaits(visit func(channel uintptr)) {}

// Rest is what a test has made up of the rest of the program.
var Rest struct {
	Others []Other
	Timer  int64 // when the next is due
	// Collect, if set, stands for the search of FindUnreachable.
	Collect func()
}

// Others calls visit for each goroutine but the running one, until it returns false.
// Of the runtime's own it leaves out those that wait.
func Others(visit func(Other) bool) {
	for _, other := range Rest.Others {
		if !visit(other) {
			return
		}
	}
}

// NextTimer returns when the next timer but one is due, or 0.
func NextTimer(except uintptr) int64 { return Rest.Timer }

// NextWakingTimer is the same for those that may wake or start a goroutine, while all others stay blocked.
func NextWakingTimer(except uintptr) int64 { return Rest.Timer }

// Extent returns the object on the heap around an address, or zeros, and whether it may hold pointers.
func Extent(addr uintptr) (start, end uintptr, pointers bool) { return 0, 0, false }

// Marked reports, during a collection, whether there is an object on the heap around an address, and whether that is marked.
func Marked(addr uintptr) (allocated, marked bool) { return false, false }

// CallsC reports whether the program has called C, whose threads may call back at any time.
func CallsC() bool { return false }

// StopWorld runs a function while no other goroutine does.
func StopWorld(fn func()) { fn() }

// CollectorIsOn reports whether the program lets its garbage be collected.
func CollectorIsOn() bool { return true }

// FindUnreachable runs a collection that tells the recorder of each goroutine that nobody can wake.
// It reports whether that has left finalizers or cleanups to run.
func FindUnreachable() (finalizes bool) {
	if Rest.Collect != nil {
		Rest.Collect()
	}
	return false
}

// A Frame is a function that is at a position, perhaps inlined.
type Frame struct {
	Function        [5]string // in pieces
	File            string
	Line, FirstLine int32 // the second is that of the function
}

// Frames calls visit for each frame at a position, innermost first.
func Frames(position uint32, visit func(Frame)) {
	entry, _ := FunctionAt(position)
	visit(Frame{Function: [5]string{"main.f"}, File: "main.go", Line: int32(position), FirstLine: int32(entry) / 2})
}
