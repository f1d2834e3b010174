// Package confirm plans the steered re-runs that turn suspicions into races.
//
// A suspicion is a pair of accesses that only incidental flow ordered: through
// a counter, a logger, a pool. A re-run holds the first goroutine until the
// second reaches its access. Only a race in the re-run is a finding.
package confirm

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Suspicion is one way to try for the race at two source positions.
type Suspicion struct {
	Key explain.Key
	// Gate is where the first goroutine waits: at its access, or before the
	// outermost critical section that the access is in.
	Gate, First, Second wire.Place
	// Earlier, if set, is the gate of a second attempt: the last operation before
	// the access that may have taken a channel or an atomic as a lock.
	Earlier wire.Place
	// Unguarded says that only the first access was under a lock. A third attempt
	// then holds the second, in case the first comes again.
	Unguarded bool
	// Gap is about how long after the first access the second came.
	Gap   time.Duration
	Tests []string // none stands for all
	// Rank is lower for what is more likely a fault of the user's own.
	Rank int

	attempts int
	tried    bool
}

// Own is the rank of a suspicion whose accesses are both in the user's code.
const Own = 0

// A Rerun runs some tests under a plan, and reports whether it may run again.
type Rerun func(ctx context.Context, plan *wire.Plan, tests []string) (more bool, err error)

// tries is how often one re-run waits in vain for a suspicion. The first arrival
// at a place may be about another object, or have no partner yet.
const tries = 2

// Run tries suspicions, many to a re-run, until ctx ends. It leaves out those
// that found reports as races, and returns the positions of the rest.
func Run(ctx context.Context, suspicions []*Suspicion, rerun Rerun, found func(explain.Key) bool) (untried, unconfirmed []explain.Key, err error) {
	for more := true; more && ctx.Err() == nil; {
		batch := next(ctx, suspicions, found)
		if len(batch) == 0 {
			break
		}
		plan, tests := &wire.Plan{Count: uint32(len(batch))}, []string{}
		for i, s := range batch {
			plan.Meetings[i] = s.meeting(ctx)
			if tests != nil && s.Tests != nil {
				tests = append(tests, s.Tests...)
			} else {
				tests = nil
			}
		}
		slices.Sort(tests)
		if more, err = rerun(ctx, plan, slices.Compact(tests)); err != nil {
			return nil, nil, err
		}
		for i, s := range batch {
			s.attempts++
			s.tried = s.tried || plan.Meetings[i].Tries < tries || ctx.Err() == nil
		}
	}

	tried := map[explain.Key]bool{}
	for _, s := range suspicions {
		tried[s.Key] = tried[s.Key] || s.tried
	}
	for _, s := range suspicions {
		switch was, left := tried[s.Key]; {
		case !left || found(s.Key):
		case was:
			unconfirmed = append(unconfirmed, s.Key)
		default:
			untried = append(untried, s.Key)
		}
		delete(tried, s.Key)
	}
	return untried, unconfirmed, nil
}

// turn orders the attempts. Only the user's own suspicions get more than one,
// and more than three only if there is plenty of time.
func (s *Suspicion) turn(ctx context.Context) (turn int, ok bool) {
	const most, plenty = 5, 16
	switch {
	case s.attempts == 0:
		return s.Rank, true
	case s.Rank != Own || s.attempts == most:
		return 0, false
	case s.attempts == 1 || s.attempts == 2 && s.Unguarded:
		return s.attempts, true
	}
	deadline, limited := ctx.Deadline()
	return most + s.attempts, limited && time.Until(deadline) > plenty*s.patience()
}

// patience is how long a goroutine waits for its partner. It grows with each attempt.
func (s *Suspicion) patience() time.Duration {
	patience := s.Gap*3/2 + 10*time.Millisecond
	if s.attempts > 0 {
		patience = max(4*patience, 100*time.Millisecond) << (s.attempts - 1)
	}
	return patience
}

// meeting returns the suspicion's next attempt.
func (s *Suspicion) meeting(ctx context.Context) wire.Meeting {
	m := wire.Meeting{Gate: s.Gate, First: s.First, Second: s.Second, Tries: tries, Patience: int64(s.patience())}
	switch {
	case s.attempts%2 == 1:
		m.Gate = cmp.Or(s.Earlier, s.Gate)
	case s.attempts == 2 && s.Unguarded:
		m.Gate, m.First, m.Second, m.Tries = s.Second, s.Second, s.First, 1
		m.Patience = max(m.Patience, int64(250*time.Millisecond))
	}
	if deadline, ok := ctx.Deadline(); ok {
		m.Patience = min(m.Patience, int64(time.Until(deadline)/2))
	}
	return m
}

// next returns the suspicions for the next re-run: those whose turn it is, one
// for each pair of positions, as far as their waits fit the time left.
func next(ctx context.Context, suspicions []*Suspicion, found func(explain.Key) bool) (batch []*Suspicion) {
	const variants = 3 // stacks to try for one pair of positions
	seen := map[explain.Key]int{}
	type entry struct {
		*Suspicion
		turn int
	}
	var due []entry
	for _, s := range suspicions {
		if turn, ok := s.turn(ctx); ok && seen[s.Key] < variants && !found(s.Key) {
			due = append(due, entry{s, turn + seen[s.Key]})
		}
		seen[s.Key]++
	}
	slices.SortStableFunc(due, func(a, b entry) int { return cmp.Or(a.turn-b.turn, cmp.Compare(a.Gap, b.Gap)) })

	room := time.Duration(1<<63 - 1)
	if deadline, ok := ctx.Deadline(); ok {
		room = time.Until(deadline)
	}
	gates := map[wire.Place]bool{} // suspicions with one gate share their wait
	for _, s := range due {
		m := s.meeting(ctx)
		if !gates[m.Gate] {
			room -= time.Duration(m.Patience)
		}
		if len(batch) > 0 && (room < 0 || s.turn != due[0].turn || len(batch) == len(wire.Plan{}.Meetings)) {
			break
		}
		gates[m.Gate], batch = true, append(batch, s.Suspicion)
	}
	return batch
}
