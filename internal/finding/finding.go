// Package finding defines what a run found, as it is stored in JSON and handed to every report format.
//
// A [Finding] is a race or any other bug. While a run goes on it is known by its [Key], which
// has line numbers. [Annotate] then gives it an id, which survives edits.
package finding

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// A Frame is one call in a stack.
type Frame = source.Frame

// A Finding is one bug of the program.
type Finding struct {
	ID string `json:"id"`
	// FormerID is the id that its former parties give, if that is another. Baselines may have it.
	FormerID string `json:"former_id,omitempty"`
	Type     Type   `json:"type,omitempty"`
	Kind     Kind   `json:"kind"`
	// Reproduced is true if it happened, and nil if nothing says, as in a trace.
	// If it is false, NotReproduced says why it could not be made to happen.
	Reproduced    *bool    `json:"reproduced,omitempty"`
	NotReproduced string   `json:"not_reproduced,omitempty"`
	Tests         []string `json:"tests"`

	// Parties are the two accesses of a race, in the order of the recorded run. Of another bug they
	// are the goroutines that are stuck, the operations of a misuse, or where a test failed.
	// Of the analyzer's they are its position, and then those that explain it.
	Parties []Party `json:"-"`
	// Summary is one sentence on what is no race, such as "send on a closed channel".
	Summary string `json:"summary,omitempty"`
	// Variable is what a race is on, and Allocated where that was allocated or declared, if known.
	Variable  string `json:"variable,omitempty"`
	Allocated *Frame `json:"allocated,omitempty"`
	// HiddenBy is a sentence on what ordered the accesses of a race in the recorded run.
	HiddenBy string `json:"hidden_by,omitempty"`
	// Recorded and Witness are the few steps that matter, in the order of the recorded run and in the
	// order that leads to the bug. The witness of a race ends with its accesses. An observed race has neither.
	Recorded []Step `json:"recorded,omitempty"`
	Witness  []Step `json:"witness,omitempty"`

	// Schedule is the few switches that matter, if exploring found it.
	// Choices is the whole schedule, in the form that replay follows.
	Schedule []Switch `json:"schedule,omitempty"`
	Choices  string   `json:"choices,omitempty"`
	// Calls has those that racecheck hunt added to a test, and GeneratedTest is a whole file with a test that makes them.
	Calls         []string `json:"calls,omitempty"`
	GeneratedTest string   `json:"generated_test,omitempty"`
	// Replay is the command that makes it happen again.
	Replay string `json:"replay,omitempty"`

	// New is set under -since. It says that the change has brought the finding.
	New *bool `json:"new,omitempty"`
	// Silenced says why it does not fail the run. It is empty for one that does.
	Silenced   string   `json:"silenced,omitempty"`
	SilencedBy Silencer `json:"silenced_by,omitempty"`
	// Packages and Root are set by Merge: the packages whose runs had it, and
	// the Root of the run that its paths come from.
	Packages []string `json:"packages,omitempty"`
	Root     string   `json:"root,omitempty"`
}

// Kind is the evidence for a finding.
type Kind string

const (
	// Observed means that it happened in a run that nothing steered.
	Observed Kind = "observed"
	// Predicted means that a checked reordering of that run leads to it.
	Predicted Kind = "predicted"
	// Confirmed means that a steered re-run made it happen.
	Confirmed Kind = "confirmed"
	// Static means that the analyzer has inferred it, with no run.
	Static Kind = "static"
)

// A Silencer is a way to keep a finding from failing the run.
type Silencer string

// The silencers.
const (
	ByComment     Silencer = "comment"
	BySuppression Silencer = "suppression"
	ByBaseline    Silencer = "baseline"
	ByAge         Silencer = "since"
)

// Unreproduced reports whether the finding could not be made to happen.
func (f *Finding) Unreproduced() bool {
	if f.Reproduced == nil {
		return f.NotReproduced != ""
	}
	return !*f.Reproduced
}

// Doubt is lowest for the most direct evidence.
func (f *Finding) Doubt() int {
	switch {
	case f.Unreproduced():
		return 4
	case f.Kind == Observed:
		return 0
	case f.Kind == Confirmed:
		return 1
	case f.Reproduced != nil:
		return 2
	}
	return 3
}

// AddTests adds those that the finding lacks. An empty name is none.
func (f *Finding) AddTests(tests ...string) {
	for _, test := range tests {
		if test != "" && !slices.Contains(f.Tests, test) {
			f.Tests = append(f.Tests, test)
		}
	}
}

// A Key tells the findings of one run apart: by their type, and the lines of their core.
type Key string

// KeyAt returns the key of what happens at some lines, in any order.
func KeyAt(typ Type, at ...Frame) Key {
	var lines []string
	for _, frame := range at {
		lines = append(lines, fmt.Sprintf("%s:%d", frame.File, frame.Line))
	}
	return Key(string(typ) + " at " + strings.Join(sortedSet(lines), " and "))
}

// Key returns that of the finding.
func (f *Finding) Key() Key {
	var at []Frame
	for _, p := range f.Core() {
		at = append(at, p.At())
	}
	return KeyAt(f.Type, at...)
}

// compare puts findings in an order that no schedule changes, wherever the repository was.
func compare(a, b Finding) int {
	if a.Type != b.Type {
		return a.Type.order() - b.Type.order()
	}
	byPosition := func(p, q Party) int { return compareParties(a.Root, &p, b.Root, &q) }
	return cmp.Or(slices.CompareFunc(a.Core(), b.Core(), byPosition), cmp.Compare(a.ID, b.ID))
}
