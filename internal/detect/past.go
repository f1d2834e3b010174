package detect

import (
	"sort"

	"github.com/racecheck/racecheck/internal/detect/vclock"
)

// A past says how things stood in a goroutine's earlier epochs, to which its deferred accesses belong.
type past struct {
	moments    []vclock.Clock // the reads-from order, as of the end of epochs in which it grew
	beginnings []beginning    // of the epochs in which it may have
	guards     []guard
}

// A beginning is the index at which an epoch began.
type beginning struct{ epoch, index uint32 }

// A guard gives the locks of the odd epochs from this one on.
type guard struct {
	epoch uint32
	locks *Lock
}

// How much of the past a goroutine remembers. Forgetting a moment only makes
// more candidates. Forgetting a guard loses predictions for an access that old.
const maxMoments, maxGuards = 32, 1024

// emptied returns a past with nothing in it, and the room of p.
func (p *past) emptied() past { return past{p.moments[:0], p.beginnings[:0], p.guards[:0]} }

// thinned returns a list with room for one more: if it is full, every other one of the older half goes.
func thinned[T vclock.Clock | beginning](list []T) []T {
	if len(list) < maxMoments {
		return list
	}
	for i := range maxMoments / 4 {
		list[i] = list[2*i]
	}
	return append(list[:maxMoments/4], list[maxMoments/2:]...)
}

// remember notes the reads-from order of g as it is now.
func (g *goroutine) remember() {
	g.noteBeginning()
	if all := g.past.moments; len(all) > 0 && all[len(all)-1].Self == g.kept.Self {
		all[len(all)-1] = g.kept
	} else {
		g.past.moments = append(thinned(all), g.kept)
	}
}

func (g *goroutine) noteBeginning() {
	if all := g.past.beginnings; len(all) == 0 || all[len(all)-1].epoch != g.epoch() {
		g.past.beginnings = append(thinned(all), beginning{g.epoch(), g.began})
	}
}

// keptAt returns the reads-from order of g as of no later than the end of an epoch.
func (g *goroutine) keptAt(epoch uint32) vclock.Clock {
	if epoch >= g.epoch() {
		return g.kept
	}
	i := len(g.past.moments) - 1
	for i > 0 && g.past.moments[i].Self.Epoch > epoch {
		i--
	}
	then := g.past.moments[i]
	then.Self.Epoch = epoch
	return then
}

// beganBy returns an index no later than the beginning of an epoch of g.
func (g *goroutine) beganBy(epoch uint32) uint32 {
	if epoch >= g.epoch() {
		return g.began
	}
	i := len(g.past.beginnings) - 1
	for i > 0 && g.past.beginnings[i].epoch > epoch {
		i--
	}
	return g.past.beginnings[i].index
}

// madeSince returns an index no later than an access. One that is deferred was made before its record.
func (s *Detector) madeSince(a *access) uint32 {
	if a.is&isDeferred == 0 {
		return a.index
	}
	return max(s.goroutine(a.Goroutine).beganBy(a.Epoch), s.windows.began)
}

// setLocks changes the locks that g holds, from its current epoch on.
func (g *goroutine) setLocks(locks *Lock) {
	g.locks = locks
	if all := g.past.guards; g.epoch()%2 == 1 && (len(all) == 0 || all[len(all)-1].locks != locks) {
		if len(all) == maxGuards {
			all = append(all[:0], all[maxGuards/2:]...)
		}
		g.past.guards = append(all, guard{g.epoch(), locks})
	}
}

// locksAt returns the locks that g held in an epoch, if it still knows them.
func (g *goroutine) locksAt(epoch uint32) (locks *Lock, known bool) {
	if epoch >= g.epoch() {
		return g.locks, true
	}
	if epoch%2 == 0 {
		return nil, true
	}
	// Most are recent, so the search goes back in growing steps.
	all, from := g.past.guards, len(g.past.guards)
	for step := 1; from > 0 && all[from-1].epoch > epoch; step *= 4 {
		all, from = all[:from-1], max(from-step, 0)
	}
	i := from + sort.Search(len(all)-from, func(i int) bool { return all[from+i].epoch > epoch })
	if i == 0 {
		return nil, false
	}
	return all[i-1].locks, true
}
