// Package result defines what a run found, as it is stored in JSON and handed
// to every report format.
package result

import "slices"

// Version is the version of the JSON format that this release writes.
const Version = 1

// A Result is the outcome of one run of one package, or of one trace.
type Result struct {
	Version int    `json:"version"`
	Package string `json:"package"`
	// Packages lists the packages of a merged result.
	Packages []string `json:"packages,omitempty"`
	// Root is the repository (or else the module) that held the package, so
	// that reports can give paths relative to it.
	Root string `json:"root,omitempty"`
	// Tests lists the tests that ran.
	Tests []string `json:"tests,omitempty"`
	// Checks lists what the run looked for, as SetChecks was told. Nil stands
	// for races alone.
	Checks []string `json:"checks,omitzero"`
	// Complete is false when part of the run was not recorded or not analysed.
	// Reasons then says why, and what to do about it.
	Complete bool     `json:"complete"`
	Reasons  []string `json:"reasons,omitempty"`
	// Undecided counts the pairs that were shown neither to race nor not to.
	Undecided int `json:"undecided"`
	// Untried and Unconfirmed count the suspicions that no re-run reached, and
	// those that a re-run failed to turn into a race.
	Untried     int `json:"untried"`
	Unconfirmed int `json:"unconfirmed"`
	// Refuted counts the predictions that a re-run showed to be false.
	Refuted int    `json:"refuted"`
	Races   []Race `json:"races"`
	Bugs    []Bug  `json:"bugs"`
	// Explored is nil without -explore.
	Explored *Exploration `json:"explored,omitempty"`
	// Build says how to build and run the same program again.
	Build *Build `json:"build,omitempty"`
}

// A Build is the recipe that replay follows.
type Build struct {
	Dir    string   `json:"dir"`              // where the go command ran
	Target string   `json:"target,omitempty"` // the package, as the go command names it
	Test   bool     `json:"test"`             // a test binary, as opposed to a program
	Flags  []string `json:"flags,omitempty"`  // for the go command
	Env    []string `json:"env,omitempty"`    // for the go command
	Args   []string `json:"args,omitempty"`   // for the binary
}

// Kind is the evidence for a finding.
type Kind string

const (
	// Observed means that nothing ordered the two accesses in this run.
	Observed Kind = "observed"
	// Predicted means that a checked reordering of this run leaves both accesses next.
	Predicted Kind = "predicted"
	// Confirmed means that a steered re-run made the race happen.
	Confirmed Kind = "confirmed"
)

// A Race is a pair of source positions whose accesses can happen at once.
type Race struct {
	ID   string `json:"id"`
	Kind Kind   `json:"kind"`
	// Reproduced is true if the race happened, and nil if nothing says: in a
	// trace, or in the result of an earlier release. If it is false,
	// NotReproduced says why the race could not be made to happen.
	Reproduced    *bool    `json:"reproduced,omitempty"`
	NotReproduced string   `json:"not_reproduced,omitempty"`
	Tests         []string `json:"tests"`
	Variable      string   `json:"variable"`
	// Allocated is where the variable was allocated or declared, if known.
	Allocated *Frame `json:"allocated,omitempty"`
	// Accesses are in the order of the recorded run.
	Accesses [2]Access `json:"accesses"`
	// HiddenBy is a sentence on what ordered the accesses in the recorded run.
	HiddenBy string `json:"hidden_by,omitempty"`
	// Recorded and Witness are the few steps that matter, in the order of the
	// recorded run and in the order that races. A witness ends with the two
	// accesses. Both are empty for an observed race.
	Recorded []Step `json:"recorded,omitempty"`
	Witness  []Step `json:"witness,omitempty"`
	// Schedule is the few switches that matter, if -explore found the race.
	// Choices is the whole schedule, in the form that replay follows.
	Schedule []Switch `json:"schedule,omitempty"`
	Choices  string   `json:"choices,omitempty"`
	// Replay is the command that makes the race happen again.
	Replay string `json:"replay,omitempty"`
	// Silenced says why the race does not fail the run: a baseline, a
	// suppression or an ignore comment. It is empty for a race that does.
	Silenced   string   `json:"silenced,omitempty"`
	SilencedBy Silencer `json:"silenced_by,omitempty"`
	// Packages and Root are set by Merge: the packages whose runs had the race,
	// and the Root of the run that its paths come from.
	Packages []string `json:"packages,omitempty"`
	Root     string   `json:"root,omitempty"`
}

// A Silencer is a way to keep a finding from failing the run.
type Silencer string

// The silencers.
const (
	ByComment     Silencer = "comment"
	BySuppression Silencer = "suppression"
	ByBaseline    Silencer = "baseline"
)

// Op is what an access, a party or a step does.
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

// An Access is one side of a race.
type Access struct {
	Op     Op   `json:"op"`
	Atomic bool `json:"atomic,omitempty"`
	// File and Line are the access's position: the innermost frame that is
	// not in the standard library, or else the innermost that is not
	// Intrinsic, or else the go statement.
	File string `json:"file"`
	Line int    `json:"line"`
	// Stack is whole, innermost frame first.
	Stack []Frame `json:"stack"`
	// Event is the line of the access in an STD trace.
	Event     int `json:"event,omitempty"`
	Goroutine int `json:"goroutine,omitempty"`
	// Started is the stack of the go statement, empty for the main goroutine.
	Started []Frame    `json:"started,omitempty"`
	Locks   []HeldLock `json:"locks,omitempty"`
	// Source is the text around the position, kept so that a report can be
	// made where the repository is not.
	Source *Excerpt `json:"source,omitempty"`
}

// A Frame is one call in a stack.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// A HeldLock is a lock that a goroutine held at an access.
type HeldLock struct {
	Name   string `json:"name"`
	Shared bool   `json:"shared,omitempty"` // taken with RLock
	At     Frame  `json:"at"`
}

// A Step is one operation in a schedule.
type Step struct {
	Goroutine int    `json:"goroutine"`
	Op        Op     `json:"op"`
	Object    string `json:"object"` // the lock, the variable or the function called
	At        Frame  `json:"at"`
	// Reversed marks the Lock or RLock of a section that changes places with
	// another between the two orders.
	Reversed bool `json:"reversed,omitempty"`
	// Code is the text of the line at At.
	Code string `json:"code,omitempty"`
}

// An Excerpt is consecutive lines of a source file.
type Excerpt struct {
	First int      `json:"first"` // the number of Lines[0]
	Lines []string `json:"lines"`
}

// Failing returns the races that are not silenced.
func (r *Result) Failing() []Race {
	var failing []Race
	for _, race := range r.Races {
		if race.Silenced == "" {
			failing = append(failing, race)
		}
	}
	return failing
}

// Conclusive reports whether the whole run was analysed and every pair decided.
func (r *Result) Conclusive() bool {
	return r.Complete && r.Undecided == 0
}

// Function returns the function that holds the access's position, or "" if
// the stack does not say.
func (a *Access) Function() string {
	for _, frame := range slices.Concat(a.Stack, a.Started) {
		if frame.File == a.File && frame.Line == a.Line {
			return frame.Function
		}
	}
	return ""
}

// Line returns the text of line n, or "" if e is nil or does not have it.
func (e *Excerpt) Line(n int) string {
	if e == nil || n < e.First || n-e.First >= len(e.Lines) {
		return ""
	}
	return e.Lines[n-e.First]
}
