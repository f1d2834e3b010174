package finding

import "slices"

// This file says who waits for whom.

// Blockers returns, for each of f.Parties, the index of the one that holds
// the lock which it waits for, or -1.
func (f *Finding) Blockers() []int {
	index := map[int]int{}
	for i, p := range slices.Backward(f.Parties) {
		index[p.Goroutine] = i
	}
	blockers := make([]int, len(f.Parties))
	for i, p := range f.Parties {
		blockers[i] = -1
		if p.HeldBy != nil {
			if holder, ok := index[p.HeldBy.Goroutine]; ok {
				blockers[i] = holder
			}
		}
	}
	return blockers
}

// Cycles returns the rings of f.Parties, as indexes, in which each waits
// for a lock that the next one holds.
func (f *Finding) Cycles() [][]int {
	var cycles [][]int
	blockers := f.Blockers()
	seen := make([]bool, len(blockers))
	for start := range blockers {
		var path []int
		at := start
		for ; at >= 0 && !seen[at]; at = blockers[at] {
			seen[at], path = true, append(path, at)
		}
		if i := slices.Index(path, at); i >= 0 {
			cycles = append(cycles, path[i:])
		}
	}
	return cycles
}

// Core returns the parties that make the finding, in the order of the source.
// Those that merely queue behind them differ from one schedule to the next.
func (f *Finding) Core() []Party {
	if f.Type == Vet {
		return slices.Clone(f.Parties[:1])
	}
	indexes := slices.Concat(f.Cycles()...)
	if len(indexes) == 0 {
		for i, blocker := range f.Blockers() {
			if f.Parties[i].HeldBy != nil {
				indexes = append(indexes, i)
			}
			if blocker >= 0 {
				indexes = append(indexes, blocker)
			}
		}
	}
	var core []Party
	for _, i := range slices.Compact(slices.Sorted(slices.Values(indexes))) {
		core = append(core, f.Parties[i])
	}
	if len(core) == 0 {
		core = slices.Clone(f.Parties)
	}
	// A generated test only waits for the calls that it has added.
	if own := slices.DeleteFunc(slices.Clone(core), func(p Party) bool { return IsGenerated(p.File) }); len(own) > 0 && f.Type != Race {
		core = own
	}
	slices.SortStableFunc(core, func(p, q Party) int { return compareParties("", &p, "", &q) })
	return core
}
