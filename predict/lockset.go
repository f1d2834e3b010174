package predict

import "slices"

// A lockset is some of the locks that a thread holds.
type lockset []heldLock

type heldLock struct {
	lock   int32
	shared bool
}

// apply follows an acquire or a release.
func (s *lockset) apply(e Event) {
	if e.Op.isRelease() {
		*s = slices.DeleteFunc(*s, func(l heldLock) bool { return l.lock == e.Operand })
	} else if len(*s) < maxHeld {
		*s = append(*s, heldLock{e.Operand, e.Op == AcquireShared})
	}
}

func (s lockset) has(l heldLock) bool { return slices.Contains(s, l) }

// excludes reports whether two threads cannot hold s and other at once.
func (s lockset) excludes(other lockset) bool {
	for _, a := range s {
		for _, b := range other {
			if a.lock == b.lock && (!a.shared || !b.shared) {
				return true
			}
		}
	}
	return false
}

// number is different for each lock and mode.
func (l heldLock) number() int32 {
	if l.shared {
		return 2*l.lock + 1
	}
	return 2 * l.lock
}
