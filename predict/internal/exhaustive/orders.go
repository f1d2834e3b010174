package exhaustive

import "github.com/racecheck/racecheck/predict"

// HappensBefore returns the order of threads, forks, joins, waits, and
// conflicting sections as they ran.
func HappensBefore(events []predict.Event) func(a, b int) bool {
	m := newModel(events)
	return transitive(len(events), func(e int) set {
		direct := m.before[e]
		if events[e].Op != predict.Read {
			direct |= m.awaits[e]
		}
		for f, other := range events[:e] {
			releases := other.Op == predict.Release || other.Op == predict.ReleaseShared && events[e].Op == predict.Acquire
			if releases && acquires(events[e]) && other.Operand == events[e].Operand {
				direct |= 1 << f
			}
		}
		return direct
	})
}

func acquires(e predict.Event) bool { return e.Op == predict.Acquire || e.Op == predict.AcquireShared }

// transitive returns the strict order in which each event follows those that direct gives.
func transitive(n int, direct func(e int) set) func(a, b int) bool {
	past := make([]set, n)
	for e := range past {
		past[e] = direct(e)
		for f := range e {
			if past[e].has(f) {
				past[e] |= past[f]
			}
		}
	}
	return func(a, b int) bool { return past[b].has(a) }
}

// LockDependence returns the lock-dependence factor by the paper's definition.
// As there, every section must be closed.
func LockDependence(events []predict.Event) int {
	m := newModel(events)
	trf := transitive(len(events), func(e int) set { return m.before[e] | m.awaits[e] })
	release, open := map[int]int{}, map[[2]int32][]int{}
	for e, ev := range events {
		key := [2]int32{ev.Thread, ev.Operand}
		if acquires(ev) {
			open[key] = append(open[key], e)
		} else if ev.Op == predict.Release || ev.Op == predict.ReleaseShared {
			if len(open[key]) == 1 {
				release[open[key][0]] = e
			}
			open[key] = open[key][:len(open[key])-1]
		}
	}
	most := 0
	for root := range release {
		reached := set(1) << root
		for range release {
			for a := range release {
				for b := range release {
					if reached.has(b) && !trf(a, b) && trf(a, release[b]) && !trf(release[a], release[b]) {
						reached |= 1 << a
					}
				}
			}
		}
		most = max(most, reached.size())
	}
	return most
}
