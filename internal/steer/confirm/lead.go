package confirm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Lead is one way to try for a finding: two accesses, or with Lineup a hazard.
type Lead struct {
	Key string // of the positions in the source

	First, Second Side
	// Earlier, if set, is the gate of a second attempt: the last operation before the
	// first access that may have taken a channel or an atomic as a lock, or joined a WaitGroup.
	Earlier wire.Place

	Lineup       []wire.Place
	Ring, Shares bool // as in package wire

	// Gap is about how long it was from the first of them to the last.
	Gap time.Duration
	// Reach, if known, is about how long a run of its test alone takes to come to the last.
	Reach time.Duration
	Tests []string // none stands for all
	// Rank is lower for what is more likely a fault of the user's own.
	Rank   int
	Effort Effort

	attempts int  // with those of earlier runs
	tried    bool // in this run
	held     bool
}

// An Effort bounds the attempts of a lead, however much time there is.
type Effort uint8

// The efforts.
const (
	Thorough Effort = iota
	Sparing         // no more than it needs
	Once            // its next, and only if it is the cheapest with its key
)

// InVain returns how many attempts there have been, if any held a goroutine.
func (l *Lead) InVain() int {
	if !l.held {
		return 0
	}
	return l.attempts
}

// Resume takes over what InVain returned in an earlier run.
func (l *Lead) Resume(attempts int) {
	l.attempts = min(attempts, l.needed()-1) // they may have been for another lead with its key
	l.held = l.attempts > 0
}

// A Side is one of two accesses.
type Side struct {
	Access wire.Place
	// Gate is where its goroutine can wait: at the access, or before the outermost critical section around it.
	Gate wire.Place
}

func (s Side) guarded() bool { return s.Gate != s.Access }

// The ranks that get more than one attempt.
const (
	// Predicted is that of a lead with a witness.
	Predicted = iota - 1
	// Own is that of one which is wholly in the user's code.
	Own
)

// topLevel returns the tests that run for the lead, with "" for all.
func (l *Lead) topLevel() (tests []string) {
	for _, test := range l.Tests {
		if top := TopLevel(test); !slices.Contains(tests, top) {
			tests = append(tests, top)
		}
	}
	if tests == nil {
		return []string{""}
	}
	return tests
}

// scope returns the tests in which the next attempt is made. A subtest may have another
// name in each run, so it stands for its siblings too, unless that can be tried later.
func (l *Lead) scope() (set wire.TestSet) {
	narrow := l.held || l.attempts == 0 && l.needed() > 1
	for _, test := range l.Tests {
		if !narrow {
			test = TopLevel(test)
		}
		set = set.With(test)
	}
	return set
}

// needed returns how many attempts a lead gets, however little time there is.
func (l *Lead) needed() int {
	switch {
	case l.Rank > Own:
		return 1
	case l.Rank == Predicted || l.First.guarded() && !l.Second.guarded():
		return 3
	}
	return 2
}

// priority orders the attempts, the lowest first. There are more than are needed only if there is plenty of time.
func (l *Lead) priority(ctx context.Context) (priority int, ok bool) {
	const most, plenty = 5, 16
	switch {
	case l.Effort == Once:
		return l.Rank, !l.tried
	case l.attempts == 0:
		return l.Rank, true
	case l.attempts < l.needed():
		return l.attempts, true
	case l.Rank > Own || l.Effort == Sparing || l.attempts == most:
		return 0, false
	}
	deadline, limited := ctx.Deadline()
	return most + l.attempts, limited && time.Until(deadline) > plenty*l.patience(ctx)
}

func (l *Lead) fate() Fate {
	switch {
	case l.held && l.attempts >= l.needed():
		return Withstood
	case l.held:
		return Doubted
	case l.attempts > 0:
		return Unreached
	}
	return Untried
}

// size returns the share of a plan that the next attempt takes, counted in meetings.
// Leads get in each other's way, so one that matters and has failed in company goes alone.
func (l *Lead) size() int {
	const meetings, lineups = len(wire.Plan{}.Meetings), len(wire.Plan{}.Lineups)
	switch {
	case l.Lineup != nil && l.attempts > 0, l.Rank == Predicted && l.attempts > 1:
		return meetings
	case l.Lineup != nil:
		return meetings / lineups
	}
	return 1
}

// patience is how long a goroutine waits for the others. It grows with each attempt.
func (l *Lead) patience(ctx context.Context) time.Duration {
	first := l.Gap*3/2 + 10*time.Millisecond
	patience := first
	if l.attempts > 0 {
		patience = max(4*first, 100*time.Millisecond) << (l.attempts - 1)
	}
	if l.Rank != Predicted { // a gap of seconds is one of sleeps, and varies little
		patience = min(patience, max(first, l.Reach)+500*time.Millisecond<<l.attempts)
	}
	if l.swapped() {
		patience = max(patience, 250*time.Millisecond)
	}
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2)
	}
	return patience
}

// swapped reports whether the next attempt holds the second goroutine, in case the first comes again or comes late.
func (l *Lead) swapped() bool { return l.Lineup == nil && l.attempts == 2 && l.needed() > 2 }

func (l *Lead) meeting() wire.Meeting {
	first, second := l.First, l.Second
	switch {
	case l.Lineup != nil:
		first.Gate = l.Lineup[0]
	case l.swapped():
		first, second = second, first
	case l.attempts%2 == 1:
		first.Gate = cmp.Or(l.Earlier, first.Gate)
	}
	return wire.Meeting{Gate: first.Gate, First: first.Access, Second: second.Access}
}

// tries is how often a goroutine waits in vain in one attempt.
const tries = 2

// addTo adds the lead's next attempt to a plan, and returns where the run will say how it went.
func (l *Lead) addTo(ctx context.Context, plan *wire.Plan) *wire.Attempt {
	// The first arrival at a place may be about another object, or have no partner yet.
	attempt := wire.Attempt{Patience: int64(l.patience(ctx)), Tries: tries, Looks: 4 << (2 * l.attempts), Tests: l.scope()}
	if l.swapped() {
		attempt.Tries = 1
	}
	if l.Lineup == nil {
		attempt.Frail = l.Rank != Predicted
		m := &plan.Meetings[plan.NumMeetings]
		*m = l.meeting()
		m.Attempt, plan.NumMeetings = attempt, plan.NumMeetings+1
		return &m.Attempt
	}
	lineup := &plan.Lineups[plan.NumLineups]
	lineup.Count, lineup.Ring, lineup.Shares = uint32(copy(lineup.Places[:], l.Lineup)), l.Ring, l.Shares
	lineup.Attempt, plan.NumLineups = attempt, plan.NumLineups+1
	return &lineup.Attempt
}
