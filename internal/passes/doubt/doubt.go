// Package doubt lists the reasons for which a finding is withheld. The passes cite them by
// name, and the table in docs/analyzer.md is made from [Rules].
package doubt

// A Doubt names a reason why a finding may be false. It is empty if there is none.
type Doubt string

// The doubts.
const (
	NoCaller     Doubt = "no-caller"
	NoRival      Doubt = "no-rival"
	OuterLock    Doubt = "outer-lock"
	SetUp        Doubt = "set-up"
	Setting      Doubt = "setting"
	TearDown     Doubt = "tear-down"
	Wait         Doubt = "wait"
	OneGoroutine Doubt = "one-goroutine"
	OwnValue     Doubt = "own-value"
	Helper       Doubt = "helper"
	Mode         Doubt = "mode"
	Habit        Doubt = "habit"
	Comment      Doubt = "comment"
	Test         Doubt = "test"
	Generated    Doubt = "generated"
	LateCallback Doubt = "late-callback"
	KeptLock     Doubt = "kept-lock"
	RarePath     Doubt = "rare-path"
	ProgramEnds  Doubt = "program-ends"
)

// A Rule explains a doubt.
type Rule struct {
	Doubt  Doubt
	Reason string // ends the message of a finding
	When   string // for the manual, in Markdown
}

// Rules returns the rule of each doubt.
func Rules() []Rule {
	return []Rule{
		{NoCaller, "nothing shows which goroutine runs it",
			"It is in a stored callback, or too many calls down"},
		{NoRival, "no other goroutine is seen to make a conflicting access",
			"No goroutine reaches the other access, or nothing writes under a lock that is read-locked twice"},
		{OuterLock, "another lock may cover both accesses",
			"The access, or every caller in the package, holds some other lock"},
		{SetUp, "one access may only set it up",
			"It is in `Start`, `Open` or the like, fills in a default, or precedes the goroutine; a goroutine reads it once"},
		{Setting, "it may be a setting that is made before use",
			"`SetName` or the like writes it, and the reader is no plain exported getter"},
		{TearDown, "the other goroutines may have stopped by then",
			"The write clears a pointer that the reader uses unchecked"},
		{Wait, "one side may wait for the other",
			"One side first waits for a group, a channel or a flag"},
		{OneGoroutine, "one goroutine may do both",
			"The reader is the writer too, or both are deep in the package's own goroutines"},
		{OwnValue, "the value may not be shared",
			"It is new, copied whole, or not the receiver's; it is imported and its guard is unexported"},
		{Helper, "the package may call it only at a safe time",
			"An unexported function never takes the lock, and is one step of its caller"},
		{Mode, "the lock may be switched off",
			"The function branches on a method of the mutex"},
		{Habit, "many functions do without this lock",
			"More than five do"},
		{Comment, "a comment says why it is safe",
			"\"Safe to read\", \"only called before\", `+checklocksignore`"},
		{Test, "a passing test may never race there",
			"A test skips a lock, or writes a shared variable only after an error"},
		{Generated, "the file is generated",
			"It is marked `Code generated ... DO NOT EDIT.`"},
		{LateCallback, "the callback may never run that soon",
			"It belongs to a timer or a watcher"},
		{KeptLock, "the caller may be meant to unlock it",
			"The function says so, or other code unlocks for it"},
		{RarePath, "that path may never be taken",
			"It follows an exhaustive switch, or the lock or the send is conditional"},
		{ProgramEnds, "the program may end there",
			"A goroutine is left in package `main`, or after the first of several servers' errors"},
	}
}

// Reason returns the words in which a message gives a doubt.
func (d Doubt) Reason() string {
	for _, rule := range Rules() {
		if rule.Doubt == d {
			return rule.Reason
		}
	}
	return string(d)
}
