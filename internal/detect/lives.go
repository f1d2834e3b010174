package detect

import (
	"iter"
	"slices"
)

// This file keeps the lives of all goroutines, in pages that a program can drop as it goes.

const (
	pageOfLives = 1 << 10
	// keptPagesOfLives are never dropped.
	keptPagesOfLives = 32
)

type lives struct {
	pages []*[pageOfLives]life // nil if it was dropped
	count int
}

// at returns that of a goroutine below count. Of one that was dropped it knows only that it has ended long ago.
func (l *lives) at(id uint32) *life {
	page := &l.pages[id/pageOfLives]
	if *page == nil {
		*page = new([pageOfLives]life)
		for i := range *page {
			(*page)[i] = life{born: 1, ended: true}
		}
	}
	return &(*page)[id%pageOfLives]
}

// add returns the place for a new one.
func (l *lives) add(id uint32) *life {
	for l.count = max(l.count, int(id)+1); len(l.pages)*pageOfLives < l.count; {
		l.pages = append(l.pages, new([pageOfLives]life))
	}
	return l.at(id)
}

// withState yields those that have one.
func (l *lives) withState() iter.Seq[*life] {
	return func(yield func(*life) bool) {
		for _, page := range l.pages {
			for i := 0; page != nil && i < pageOfLives; i++ {
				if page[i].state != nil && !yield(&page[i]) {
					return
				}
			}
		}
	}
}

// dropOld drops the older pages whose goroutines have all ended.
func (l *lives) dropOld() {
	isNeeded := func(l life) bool { return !l.ended || l.state != nil }
	for i, page := range l.pages[:max(len(l.pages)-keptPagesOfLives, 0)] {
		if page != nil && !slices.ContainsFunc(page[:], isNeeded) {
			l.pages[i] = nil
		}
	}
}
