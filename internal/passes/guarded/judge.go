package guarded

import (
	"go/token"
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// maxFar is how many calls below a Lock an access may be, and still show what the
// lock is for. Further down, a lock covers whatever happens to run.
const maxFar = 2

// A verdict says what the accesses to a part make of a mutex.
type verdict int

const (
	unrelated verdict = iota // nothing suggests that it guards the part
	disputed                 // writers take it, but too many functions do not
	guarding
)

// judge decides whether the mutex is meant to guard the part. Some write has to hold
// it, or else a reader has to take it for nothing else, or the writer for its own reads. And a mistake is an exception:
// where many functions do without the lock, something else keeps order.
func (c *checker) judge(t *tally) verdict {
	with, without := len(t.with), len(t.without)
	beside := t.Mutex.Beside(t.variable.Class)
	switch {
	case !t.imported && !slices.ContainsFunc(t.votes, c.mutates):
		return unrelated
	case t.imported || t.declared():
		return guarding
	case slices.ContainsFunc(t.votes, func(v vote) bool { return v.Held && v.Far <= maxFar && c.mutates(v) }):
		if t.prevails(beside) {
			return guarding
		}
		return disputed
	case beside && without <= min(with, 2) && !t.Part.Varies() && slices.ContainsFunc(t.votes, c.locksOnlyFor):
		return guarding
	case beside && without == 1 && with >= 2 && !t.someBare(func(fn *flow.Func) bool { return !t.with[fn] }):
		return guarding // its only writer takes the lock too, and lets go of it too soon
	case without > 0 && slices.ContainsFunc(t.votes, func(v vote) bool { return v.Held && c.mutates(v) }):
		return disputed
	}
	return unrelated
}

// prevails weighs the functions that take the lock against those that do not.
func (t *tally) prevails(beside bool) bool {
	switch with, without := len(t.with), len(t.without); {
	case !beside:
		return with > without && (without <= 2 || with >= 2*without)
	case without <= 2:
		return with >= without || !t.someBare(unexported)
	default:
		return with >= 2*without || without <= 2*with+1 && !t.someBare(unexported) && !t.someBare(delegates)
	}
}

// maxStrays is how many functions may ignore a mutex whose use is disputed anywhere,
// before it stops being trusted.
const maxStrays = 4

// trusted returns the tallies that decide for a guard. A mutex that is widely ignored
// is one part of some larger protocol, so for it the evidence must be overwhelming.
// So it must be for a mutex whose comment has a list that the variable is not on.
func trusted(tallies []*tally, listing map[flow.Class]bool) []*tally {
	strays, doubted := map[flow.Class]map[*flow.Func]bool{}, map[flow.Class]bool{}
	for _, t := range tallies {
		if strays[t.Mutex] == nil {
			strays[t.Mutex] = map[*flow.Func]bool{}
		}
		maps.Copy(strays[t.Mutex], t.without)
		doubted[t.Mutex] = doubted[t.Mutex] || t.verdict == disputed
	}
	return slices.DeleteFunc(tallies, func(t *tally) bool {
		loose := doubted[t.Mutex] && len(strays[t.Mutex]) > maxStrays || listing[t.Mutex]
		overwhelming := len(t.without) <= 1 && len(t.with) >= 3 && 4*t.Held >= 3*t.Total
		return t.verdict != guarding || loose && !overwhelming && !t.declared() && !t.imported
	})
}

// someBare reports whether f holds for a function that does without the lock.
func (t *tally) someBare(f func(*flow.Func) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(t.without)), f)
}

// unexported reports whether the package decides when fn runs, and not its users.
func unexported(fn *flow.Func) bool { return !token.IsExported(fn.Outermost().SSA.Name()) }

// delegates reports whether fn calls others of its package, unlike a plain accessor.
func delegates(fn *flow.Func) bool {
	return slices.ContainsFunc(fn.Runs, func(u *flow.Use) bool { return u.How == flow.Called })
}

// locksOnlyFor reports whether an access is the reason for its function to take the
// lock, as in a getter: it calls nothing, and reads nothing that is written under a lock.
func (c *checker) locksOnlyFor(v vote) bool {
	if !v.Held || len(v.Locks) == 0 || c.outsider(v.Access) {
		return false
	}
	for _, other := range v.Fn.Accesses {
		if len(other.Locks) > 0 && other.Home.Var != v.Home.Var && c.lockedWrites[other.Home.Var] {
			return false
		}
	}
	return !slices.ContainsFunc(v.Fn.Calls, func(call *flow.Call) bool {
		return len(call.Locks) > 0 && call.Builtin() == "" && len(call.Effect.Locks) == 0 && call != v.Via
	})
}
