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
			"Also: a read lock is taken twice, with no writer"},
		{OuterLock, "another lock may cover both accesses",
			"The access, or every caller, holds another lock"},
		{SetUp, "one access may only set it up",
			"`Start`, `Open` or the like assigns it; it is a default; a goroutine reads it once"},
		{Setting, "it may be a setting that is made before use",
			"`SetName` or the like writes it, and the reader is no plain exported getter"},
		{TearDown, "the other goroutines may have stopped by then",
			"`Close`, `Stop` or the like writes and never locks; the write clears a pointer that is used unchecked"},
		{Wait, "one side may wait for the other",
			"One side first waits for a group, a channel or a flag"},
		{OneGoroutine, "one goroutine may do both",
			"The reader also writes, or both are deep in goroutines"},
		{OwnValue, "the value may not be shared",
			"It is new, copied, not the receiver's, or imported with an unexported guard"},
		{Helper, "the package may call it only at a safe time",
			"An unexported function never locks, and its caller does more"},
		{Mode, "the lock may be switched off",
			"The function branches on a method of the mutex"},
		{Habit, "many functions do without this lock",
			"More than five do"},
		{Comment, "a comment says why it is safe",
			"\"Safe to read\", \"only called before\", `+checklocksignore`"},
		{Test, "a passing test may never race there",
			"A test skips a lock, or writes a shared variable only after an error"},
		{Generated, "the file is generated",
			"`Code generated ... DO NOT EDIT.`"},
		{LateCallback, "the callback may never run that soon",
			"It belongs to a timer or a watcher"},
		{KeptLock, "the caller may be meant to unlock it",
			"The function says so, or other code unlocks for it"},
		{RarePath, "that path may never be taken",
			"It follows an exhaustive switch, or the lock or the send is conditional"},
		{ProgramEnds, "the program may end there",
			"In package `main`, or after the first of several errors"},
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
