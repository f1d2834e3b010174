package detect

import "github.com/racecheck/racecheck/internal/trace/wire"

// A Class is what the detector makes of a pair. The package comment defines them.
type Class uint8

// The classes.
const (
	Observed Class = iota
	Candidate
	Suspicion
	classes
)

// A Pair is two conflicting accesses, in the order of the log.
type Pair struct {
	First, Second Access
	Addr          uint64
	Site          uint32 // the position that allocated Addr, or 0
	// Pooled says that a pool ordered the pair, and what came from it was still
	// in use. The memory is then most likely the pooled thing itself.
	Pooled bool
	// Outside is for an Observed pair. It says that the two goroutines may have ordered it through the
	// kernel, in a way that go test -race does not know and that the recorder cannot be sure of.
	Outside bool
	// Across is for a Suspicion. It says that the first access came before the window, so the log lacks what ordered the two.
	Across bool
}

// An Access is one side of a pair.
type Access struct {
	Goroutine, Epoch, Context uint32
	Write, Atomic             bool
	// Index is that of its record. The access itself, if it was deferred, came
	// earlier, but not before Since.
	Index, Since uint32
	// Window is the index at which its window began. The log may lack what came before.
	Window uint32
	Locks  *Lock
	Test   string
	// TestFailed says that its test had failed by the time of the pair's second access.
	// A goroutine that no test started, such as a timer's, works for all.
	TestFailed bool
}

// A Group is the pairs of one class with the same two stacks in the same test. All or none are Outside.
type Group struct {
	Pairs []Pair // the first few
	Count int
	// Settled is how many of those need no more deciding: see [Detector.Settle].
	Settled int
}

// Pairs holds the groups found so far.
type Pairs struct {
	Groups [classes][]*Group
	// Dropped counts, by class, the groups that there was no room for.
	Dropped [classes]int

	byStacks    map[groupKey]*Group
	byPositions map[groupKey]int
	copies      map[mutexCopy]copyRace
	recent      [1 << 10]lookUp // a loop finds the same few groups again and again
}

// A lookUp is a remembered call of groupFor.
type lookUp struct {
	key   groupKey
	done  bool
	group *Group
}

type groupKey struct {
	first, second uint32
	test          int32
	class         Class
	outside       bool
}

func newPairs() Pairs {
	return Pairs{
		byStacks: map[groupKey]*Group{}, byPositions: map[groupKey]int{}, copies: map[mutexCopy]copyRace{},
	}
}

// limits returns how many groups of a class are kept for one pair of
// instructions, and how many pairs in each. Only candidates need more than one
// pair, since one may have a witness where another has none.
func (c Class) limits() (groups, pairs int) {
	switch c {
	case Observed:
		return 4096, 1
	case Candidate:
		return 256, 32
	}
	return 32, 1
}

// groupFor returns the group with a key, or nil if there is no room for it.
func (s *Detector) groupFor(key groupKey) *Group {
	p := &s.Pairs
	if group, seen := p.byStacks[key]; seen {
		return group
	}
	positions := groupKey{s.Contexts.site(key.first), s.Contexts.site(key.second), 0, key.class, key.outside}
	if maxGroups, _ := key.class.limits(); p.byPositions[positions] == maxGroups {
		if key.class != Suspicion {
			p.Dropped[key.class]++
			p.byStacks[key] = nil
		}
		return nil
	}
	p.byPositions[positions]++
	group := &Group{}
	p.byStacks[key] = group
	p.Groups[key.class] = append(p.Groups[key.class], group)
	return group
}

// observe adds a pair that happens-before leaves free, whose second access g makes now. It returns its group,
// unless it is Outside. Once two stacks have had a plain race, it no longer matters what orders them at times.
func (s *Detector) observe(g *goroutine, first, second *access, addr uint64, site uint32) *Group {
	key := groupKey{first.context, second.context, second.test, Observed, false}
	if len(s.unsureEdges) > 0 {
		_, seen := s.Pairs.byStacks[key]
		key.outside = !seen && s.unsurelyAfter(first, g)
	}
	if group := s.found(key, first, second, addr, site); !key.outside {
		return group
	}
	return nil
}

// found adds a pair to its group, and returns that, or nil if there is no room for it.
func (s *Detector) found(key groupKey, first, second *access, addr uint64, site uint32) *Group {
	last := &s.Pairs.recent[wire.Mix(uint64(key.first)<<32, key.second)>>32%uint64(len(s.Pairs.recent))]
	if !last.done || last.key != key {
		*last = lookUp{key, true, s.groupFor(key)}
	}
	group := last.group
	if group == nil {
		return nil
	}
	// The words of one range, and a loop in one epoch, stand or fall together.
	if n := len(group.Pairs); n > 0 {
		last := &group.Pairs[n-1]
		if last.First.Epoch == first.Epoch && last.Second.Epoch == second.Epoch {
			return group
		}
	}
	group.Count++
	if _, maxPairs := key.class.limits(); len(group.Pairs) < maxPairs {
		pair := s.pairOf(first, second, addr, site)
		pair.Outside = key.outside
		group.Pairs = append(group.Pairs, pair)
	}
	return group
}

func (s *Detector) pairOf(first, second *access, addr uint64, site uint32) Pair {
	pooled := s.goroutine(second.Goroutine).borrowedAfter(first.Stamp)
	return Pair{First: s.describe(first), Second: s.describe(second), Addr: addr, Site: site, Pooled: pooled}
}

func (s *Detector) describe(a *access) Access {
	d := Access{
		Goroutine: a.Goroutine, Epoch: a.Epoch, Context: a.context, Index: a.index, Locks: a.locks,
		Write: a.is&isWrite != 0, Atomic: a.is&isAtomic != 0, Since: s.madeSince(a), TestFailed: s.anyFailed,
		Window: s.windows.began,
	}
	if a.test != 0 {
		d.Test, d.TestFailed = s.Tests[a.test-1].Name, s.Tests[a.test-1].Failed
	}
	return d
}
