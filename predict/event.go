package predict

import "strconv"

// An Op is what an event does.
type Op uint8

// The operations, each with the meaning of its [Event.Operand].
const (
	Read          Op = iota // reads a variable
	Write                   // writes a variable
	Acquire                 // takes a lock
	Release                 // ends the section that Acquire began
	AcquireShared           // takes a lock that other shared sections may hold too
	ReleaseShared           // ends the section that AcquireShared began
	Fork                    // starts a thread
	Join                    // waits for a thread to end
	Wait                    // follows the earlier event with this index in every reordering
	Nop                     // has no effect, and no operand
)

func (op Op) String() string {
	names := [...]string{
		"read", "write", "acquire", "release", "acquire-shared", "release-shared",
		"fork", "join", "wait", "nop",
	}
	if int(op) < len(names) {
		return names[op]
	}
	return "Op(" + strconv.Itoa(int(op)) + ")"
}

func (op Op) isAccess() bool  { return op == Read || op == Write }
func (op Op) isAcquire() bool { return op == Acquire || op == AcquireShared }
func (op Op) isRelease() bool { return op == Release || op == ReleaseShared }

// An Event is one step of one thread. Threads, variables and locks are each
// numbered from 0, with few gaps: tables are as long as the highest number.
type Event struct {
	Op      Op
	Thread  int32
	Operand int32
}

// none stands for a missing event, node or span. It sorts before all others.
const none = -1

// filled returns n copies of none.
func filled(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = none
	}
	return s
}
