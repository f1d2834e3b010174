package recorder

import (
	"maps"
	"slices"
)

// This file says where racecheck and the model may differ: mostly "What it can miss" in docs/limits.md.

// A miss is a pair of accesses to a field, with all those before the second and those between the two.
type miss struct {
	first, second   *use
	field           *field
	before, between []*use
}

func (m miss) pastLimits() bool {
	return m.onNewObject() || m.crowdedOut() || m.laterAtomic() || m.laterTurnAtCounter() || m.behindLockedAccess() || m.locksLookAlike() || m.behindAnotherLine()
}

// onNewObject is for an access between an allocation and the next synchronization.
func (m miss) onNewObject() bool { return m.first.fresh || m.second.fresh }

// crowdedOut is for the 12 reads and 12 writes that a word remembers.
func (m miss) crowdedOut() bool {
	room, rivals := 12, m.between
	if m.first.write {
		room, rivals = room+1, m.before // an older write stays for as long as a byte has its value
	}
	for _, u := range rivals {
		if u.write == m.first.write && u.inWordOf(m.field) {
			room--
		}
	}
	return room <= 0
}

// outgrowsHistory is for the two accesses that the recorder keeps of a word, besides its last write and its last read.
func outgrowsHistory(before []*use, f *field) bool {
	count := map[bool]int{}
	for _, u := range before {
		if u.inWordOf(f) {
			count[u.write]++
		}
	}
	displaced := slices.ContainsFunc(before, func(u *use) bool { return u.atomic && u.inWordOf(f) })
	if all := count[true] + count[false]; displaced || count[true] > 0 && count[false] > 0 {
		return all > len(history{})+1 || displaced && all > len(history{})
	}
	return max(count[true], count[false]) > len(history{})+1
}

// laterAtomic is for an atomic variable, which is sure to remember only its last write and its last load.
func (m miss) laterAtomic() bool {
	return m.first.atomic && slices.ContainsFunc(m.between, func(u *use) bool {
		return u.atomic && u.write == m.first.write && u.touches(m.field)
	})
}

// laterTurnAtCounter is for a write that another goroutine repeats under a lock. It may hide a prediction.
func (m miss) laterTurnAtCounter() bool {
	return !m.first.races(m.second) && slices.ContainsFunc(m.between, func(u *use) bool {
		return u.write && u.line == m.first.line && u.who != m.first.who && len(u.locks) > 0 && u.touches(m.field)
	})
}

// behindLockedAccess is for bytes or words that were last accessed together, under a lock. Only the
// first of them that a goroutine comes to is compared with what came before, which may hide a prediction.
func (m miss) behindLockedAccess() bool {
	v := m.second
	later := v.addr/8 != m.field.addr/8 || slices.ContainsFunc(m.between, func(u *use) bool {
		return u.who == v.who && u.write == v.write && !u.touches(m.field) && (u.line == v.line || u.inWordOf(m.field))
	})
	return later && !m.first.races(v) && slices.ContainsFunc(m.between, func(u *use) bool {
		return (u.write || v.write) && len(u.locks) > 0 && u.touches(m.field)
	})
}

// behindAnotherLine is for a loop whose pair at an earlier word was reported with another line of the same epoch.
func (m miss) behindAnotherLine() bool {
	return slices.ContainsFunc(m.before, func(other *use) bool {
		return other.sameStretch(m.first) && other.line != m.first.line && slices.ContainsFunc(m.between, func(u *use) bool {
			return u.sameStretch(m.second) && u.line == m.second.line && u.conflicts(m.first) && u.conflicts(other)
		})
	})
}

// locksLookAlike is for two sets of locks with one hash. An access under the second may be left out, which may hide a prediction.
func (m miss) locksLookAlike() bool {
	alike := func(v *use) bool {
		return slices.ContainsFunc(m.before, func(u *use) bool {
			return u.who == v.who && u.lockHash == v.lockHash && !maps.Equal(u.locks, v.locks)
		})
	}
	return !m.first.races(m.second) && (alike(m.first) || alike(m.second))
}

// maySwapWrites reports whether a goroutine can read a write by a race, and so get ahead of another write of
// the same stretch. Go's memory model allows that, and so does the log, but the model keeps the two in order.
func (m *model) maySwapWrites() (bool, error) {
	for i, w := range m.uses {
		for j := i + 1; w.write && j < len(m.uses); j++ {
			if r := m.uses[j]; !r.write && w.mayRace(r) && overwritesBeside(m.uses[:i+1], r, m.uses[j+1:]) {
				if met, err := m.canMeet(w, r); err != nil || met {
					return met, err
				}
			}
		}
	}
	return false, nil
}

// overwritesBeside reports whether a later write is to a field that the last stretch of the earlier ones wrote, and that r does not read.
func overwritesBeside(earlier []*use, r *use, later []*use) bool {
	last := earlier[len(earlier)-1]
	return slices.ContainsFunc(earlier, func(w *use) bool {
		return w.write && w.sameStretch(last) && slices.ContainsFunc(later, func(x *use) bool {
			return x.write && x.who != w.who && slices.ContainsFunc(w.fields, func(f *field) bool { return x.touches(f) && !r.touches(f) })
		})
	})
}

func (u *use) sameStretch(v *use) bool { return u.who == v.who && u.hb[u.who] == v.hb[v.who] }

func (u *use) inWordOf(f *field) bool { return u.addr/8 <= f.addr/8 && f.addr/8 <= (u.addr+u.size-1)/8 }
