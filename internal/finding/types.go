package finding

import "slices"

// A Type says what goes wrong in a finding.
type Type string

// The types.
const (
	Race      Type = "race"
	Deadlock  Type = "deadlock"
	Misuse    Type = "misuse"
	Failure   Type = "failure"
	Atomicity Type = "atomicity"
	Leak      Type = "leak"
	Vet       Type = "vet" // what the analyzer infers from the source
)

// A Description is what reports say of a type.
type Description struct {
	Type            Type
	Noun            string
	Rule            string // its name in SARIF
	CWE             int    // its number in the Common Weakness Enumeration
	Meaning, Remedy string
}

// Types describes each type, in the order in which reports list them.
func Types() []Description {
	return []Description{
		{Race, "data race", "DataRace", 362,
			"Two goroutines can access the same memory at the same time, and at least one of them writes. " +
				"The program may then lose updates, see torn values or crash.",
			"Guard both accesses with the same lock, order them with a channel or a WaitGroup, or make both atomic."},
		{Deadlock, "deadlock", "Deadlock", 833,
			"Goroutines wait for ever for a lock, or for each other.",
			"Take locks in one order everywhere, release them on every path, and do not wait for a channel while holding one."},
		{Misuse, "synchronization misuse", "SynchronizationMisuse", 662,
			"A send on a closed channel, a second close, a negative WaitGroup or an unlock of an unlocked mutex stops the program.",
			"Let one goroutine close a channel, after the last send. Call Add before the go statement, and unlock only what is locked."},
		{Failure, "test failure", "ScheduleFailure", 362,
			"A test that passes as it is fails or panics in another schedule.",
			"Look for a check and the action that relies on it in separate critical sections, or for an order that nothing enforces."},
		{Leak, "goroutine leak", "GoroutineLeak", 404,
			"A test ends while one of its goroutines waits for ever, or is in a loop on a timer that nothing can end.",
			"Give the goroutine a way out: close its channel, buffer it, or select on a context as well."},
		{Atomicity, "atomicity violation", "AtomicityViolation", 367,
			"Two calls at once give what no order of the same calls gives, though nothing races.",
			"Make the check and the action that relies on it in one critical section, or check again once you have the lock."},
		{Vet, "analyzer finding", "AnalyzerFinding", 662,
			"The source has a mistake with a lock, an atomic or a channel. No run has shown it to happen.",
			"Do as the other uses of that variable, lock or channel do. `racecheck vet -related` has advice."},
	}
}

// order returns the index of t in Types, or -1.
func (t Type) order() int {
	return slices.IndexFunc(Types(), func(d Description) bool { return d.Type == t })
}

// Noun returns what reports call a finding of this type.
func (t Type) Noun() string {
	if i := t.order(); i >= 0 {
		return Types()[i].Noun
	}
	return "finding"
}
