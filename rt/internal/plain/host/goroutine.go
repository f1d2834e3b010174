package host

import "unsafe"

// A Goroutine is a made-up one, with a stack of frames that a test calls and returns from.
type Goroutine struct {
	// Handle is the recorder's state for it.
	Handle uintptr
	// Ignore is set while its synchronization is not to be recorded.
	Ignore bool
	// Processor is the one that runs it, below Processors.
	Processor int32

	stack *[stackFrames]link
	top   int // the index of the innermost link; the stack grows down
}

// A link is what a frame pointer points to. Each made-up frame is nothing else.
type link struct{ up, pc uintptr }

const stackFrames = 1 << 12

// Current is the goroutine that runs.
var Current = NewGoroutine()

// NewGoroutine returns a goroutine that is in its first function.
func NewGoroutine() *Goroutine {
	const margin = 4
	return &Goroutine{stack: new([stackFrames]link), top: stackFrames - margin}
}

// Call makes a call at pc: of a function of the program's, or of the recorder.
func (g *Goroutine) Call(pc uintptr) {
	caller := g.framePointer()
	if g.PC() == 0 {
		caller = 0
	}
	g.top--
	g.stack[g.top] = link{caller, pc}
}

// Return ends the last call.
func (g *Goroutine) Return() { g.top++ }

// PC returns where the last call was made.
func (g *Goroutine) PC() uintptr { return g.stack[g.top].pc }

func (g *Goroutine) framePointer() uintptr { return uintptr(unsafe.Pointer(&g.stack[g.top])) }

// Running returns the handle of the running goroutine.
func Running() uintptr { return Current.Handle }

// Ignoring reports whether its synchronization is not to be recorded.
func Ignoring() bool { return Current.Ignore }

// StackTop returns the address above its stack.
func StackTop() uintptr {
	return uintptr(unsafe.Pointer(Current.stack)) + unsafe.Sizeof(*Current.stack)
}

// OnStack reports whether an address is on its stack.
func OnStack(addr uintptr) bool { return StackTop()-1-addr < unsafe.Sizeof(*Current.stack) }

// FramePointer returns that of the calling function.
func FramePointer() uintptr { return Current.framePointer() }

// OnOwnStack reports whether it runs on its own stack, and not on the system's.
func OnOwnStack() bool { return true }

// OnSystemStack runs a function that needs more stack than the recorder may use.
func OnSystemStack(fn func()) { fn() }

// Pinned reports whether it must stay on its thread, as with a lock of the runtime's.
func Pinned() bool { return false }

// CanYield reports whether it may sleep.
func CanYield() bool { return true }

// InSystemCall reports whether the scheduler knows it to be in one.
func InSystemCall() bool { return false }

// InBubble reports whether it is in a bubble of testing/synctest.
func InBubble() bool { return false }

// Processor returns the number of its processor, or -1 if it has none.
func Processor() int32 { return Current.Processor }

// OwnsProcessor reports whether it has one that cannot be taken from it, as one can in a system call.
func OwnsProcessor() bool { return true }

// Processors returns the most that the program has had.
func Processors() int { return 3 }
