package entry

import "slices"

// A Conflict is a set of reasons why two calls may go wrong together.
type Conflict uint8

// The conflicts.
const (
	// Sharing says that one changes what the other uses, however well that is guarded.
	Sharing Conflict = 1 << iota
	// Bare is such a use by two that take no lock for it, and HalfGuarded one where a lock is taken but does not help.
	Bare
	HalfGuarded
	// LockOrder says that they nest locks in opposite orders, or that one read-locks twice what the other locks.
	LockOrder
	// Closing says that one closes a channel which the other uses.
	Closing
	// CheckThenAct says that one reads in a step and acts in a later one, on what the other changes.
	CheckThenAct
)

// Between returns the conflicts of two calls, each with the goroutines that it starts.
func Between(a, b *Summary) (c Conflict) {
	for _, x := range []*Summary{a, a.Started} {
		for _, y := range []*Summary{b, b.Started} {
			if x != nil && y != nil {
				c |= x.against(y) | y.against(x)
			}
		}
	}
	return c
}

// against returns the conflicts in which s is the one that changes something, or that checks.
func (s *Summary) against(other *Summary) (c Conflict) {
	theirs := map[Location][]Use{}
	for _, u := range other.Uses {
		theirs[u.Location] = append(theirs[u.Location], u)
	}
	lastAct := 0
	for _, u := range s.Uses {
		if u.Op == Write || u.Op == Send || u.Op == Close {
			lastAct = max(lastAct, u.Step)
		}
	}
	for _, u := range s.Uses {
		for _, v := range theirs[u.Location] {
			c |= u.against(v)
			isCheck := u.Op == Read && (u.Atomic || len(u.Held) > 0) && v.Op == Write || u.Op == Receive && v.Op == Close
			if isCheck && u.Step < lastAct {
				c |= CheckThenAct
			}
		}
	}
	for _, n := range s.Nestings {
		reversed := func(m [2]Lock) bool { return m[0].Location == n[1].Location && m[1].Location == n[0].Location }
		comesBetween := n[0].Location == n[1].Location && other.Releases[n[0].Location]
		if comesBetween || slices.ContainsFunc(other.Nestings, reversed) {
			c |= LockOrder
		}
	}
	return c
}

func (u Use) against(v Use) Conflict {
	excludes := func(l Lock) bool {
		return slices.ContainsFunc(v.Held, func(m Lock) bool { return l.Location == m.Location && (!l.Shared || !m.Shared) })
	}
	switch {
	case u.Op == Close && v.Op > Write:
		return Sharing | Closing
	case u.Op == Send && v.Op == Receive:
		return Sharing
	case u.Op != Write || v.Op > Write:
		return 0
	case u.Atomic && v.Atomic || slices.ContainsFunc(u.Held, excludes):
		return Sharing
	case u.Atomic || v.Atomic || len(u.Held)+len(v.Held) > 0:
		return Sharing | HalfGuarded
	}
	return Sharing | Bare
}
