package finding

import (
	"cmp"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// A Party is one goroutine's part in a finding.
type Party struct {
	Op     Op   `json:"op,omitempty"`
	Atomic bool `json:"atomic,omitempty"`
	// Object is what the goroutine waits for or works on, unless it makes an access.
	Object string `json:"object,omitempty"`
	// Note is what the analyzer says of the position, in one of its findings.
	Note string `json:"note,omitempty"`
	// File and Line are its position: the innermost frame that is not in the standard
	// library, or else the innermost that is not Intrinsic, or else the go statement.
	File string `json:"file"`
	Line int    `json:"line"`
	// Stack is whole, innermost frame first.
	Stack []Frame `json:"stack"`
	// Event is its line in an STD trace.
	Event     int `json:"event,omitempty"`
	Goroutine int `json:"goroutine,omitempty"`
	// Count is how many goroutines are stuck alike. It is stored as 0 for one.
	Count int `json:"count,omitempty"`
	// Started is the stack of the go statement, empty for the main goroutine.
	Started []Frame    `json:"started,omitempty"`
	Locks   []HeldLock `json:"locks,omitempty"`
	// HeldBy is who has the lock that the goroutine waits for, if known.
	HeldBy *Holder `json:"held_by,omitempty"`
	// Source is the text around the position, so that a report can be made where the repository is not.
	Source *source.Excerpt `json:"source,omitempty"`
	// Ticks says that the goroutine waits for a timer and for nothing else.
	Ticks bool `json:"-"`
	// Former is the party as it stood before its position was moved to the user's line, if it was.
	Former *Party `json:"-"`
}

// Op is what a party or a step does.
type Op string

// The operations. An access is a Read or a Write.
const (
	Read    Op = "read"
	Write   Op = "write"
	Lock    Op = "lock"
	Unlock  Op = "unlock"
	RLock   Op = "rlock"
	RUnlock Op = "runlock"
	Release Op = "release" // any other operation that publishes what a goroutine did
	Acquire Op = "acquire" // any other operation that learns of it
	Send    Op = "send"
	Receive Op = "receive"
	Select  Op = "select"
	Close   Op = "close"
	Wait    Op = "wait"   // on a WaitGroup or a Cond
	Signal  Op = "signal" // or Broadcast
	Add     Op = "add"
	Done    Op = "done"
	Fail    Op = "fail" // a test fails or panics
)

// A HeldLock is a lock that a party held.
type HeldLock struct {
	Name   string `json:"name"`
	Shared bool   `json:"shared,omitempty"` // taken with RLock
	At     Frame  `json:"at"`
}

// A Holder is a goroutine that has a lock which another waits for.
type Holder struct {
	Goroutine int   `json:"goroutine"`
	At        Frame `json:"at"`              // where it took the lock
	Ended     bool  `json:"ended,omitempty"` // without releasing the lock
}

// A Step is one operation in an order of events.
type Step struct {
	Goroutine int    `json:"goroutine"`
	Op        Op     `json:"op"`
	Object    string `json:"object"` // the lock, the variable or the function called
	At        Frame  `json:"at"`
	// Reversed marks the Lock or RLock of a section that changes places with another between the two orders.
	Reversed bool `json:"reversed,omitempty"`
	// Code is the text of the line at At.
	Code string `json:"code,omitempty"`
}

// At returns the party's position. It has no function if the stacks do not say.
func (p *Party) At() Frame {
	for _, frame := range slices.Concat(p.Stack, p.Started) {
		if frame.File == p.File && frame.Line == p.Line {
			return frame
		}
	}
	return Frame{File: p.File, Line: p.Line}
}

// Intrinsic reports whether a frame is that of a builtin operation, such as
// runtime.closechan or sync/atomic.AddInt32. An access belongs to its caller.
func Intrinsic(f Frame) bool {
	name, atomic := strings.CutPrefix(f.Function, "sync/atomic.")
	inRuntime := strings.HasPrefix(name, "runtime.") || strings.HasPrefix(name, "internal/runtime/")
	return inRuntime || atomic && !strings.Contains(name, ".")
}

// skipIntrinsics moves a position out of the intrinsics at the top of the
// stack, so that it is the same with and without their frames.
func (p *Party) skipIntrinsics() {
	isHere := func(f Frame) bool { return f.File == p.File && f.Line == p.Line }
	switch caller := p.caller(); {
	case p.atGoStatement():
		p.File, p.Line = p.Started[0].File, p.Started[0].Line
	case caller > 0 && slices.ContainsFunc(p.Stack[:caller], isHere):
		p.File, p.Line = p.Stack[caller].File, p.Stack[caller].Line
	}
}

// caller returns the index of the innermost frame that is not intrinsic, or -1.
func (p *Party) caller() int {
	return slices.IndexFunc(p.Stack, func(f Frame) bool { return !Intrinsic(f) })
}

// atGoStatement reports whether an access is all that its goroutine does, as
// with "go close(c)". Its stack then has no caller.
func (p *Party) atGoStatement() bool { return len(p.Started) > 0 && p.caller() < 0 }

func compareParties(pRoot string, p *Party, qRoot string, q *Party) int {
	return cmp.Or(
		cmp.Compare(strings.TrimPrefix(p.File, pRoot), strings.TrimPrefix(q.File, qRoot)),
		cmp.Compare(p.Line, q.Line),
		cmp.Compare(p.Event, q.Event),
	)
}
