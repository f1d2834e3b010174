package sieve

import "slices"

const (
	pageWords = 256 // the recorder's ranges never cross a page of this size
	pageBytes = pageWords * 8
)

// memory holds what is known of each word that the log has mentioned.
type memory struct {
	pages  map[uint64]*page
	recent *[256]*page
}

type page struct {
	number  uint64
	words   [pageWords]*history
	objects *[pageWords]*object // nil if there is none
}

// A history is the accesses to a word that may yet race. Words that were only
// ever accessed together share one.
type history struct {
	words         int32 // that share it
	writes, reads []access
}

func newMemory() memory {
	return memory{pages: map[uint64]*page{}, recent: new([256]*page)}
}

// page returns the page of addr, and the index of its word there.
func (m *memory) page(addr uint64) (*page, int) {
	number := addr / pageBytes
	p := m.recent[uint8(number^number>>8)]
	if p == nil || p.number != number {
		if p = m.pages[number]; p == nil {
			p = &page{number: number}
			m.pages[number] = p
		}
		m.recent[uint8(number^number>>8)] = p
	}
	return p, int(addr % pageBytes / 8)
}

// forget makes the words from i up to end new.
func (p *page) forget(i, end int) {
	if p.objects != nil {
		clear(p.objects[i:end])
	}
	for ; i < end; i++ {
		if h := p.words[i]; h != nil && h.words > 1 {
			h.words--
			p.words[i] = nil
		} else if h != nil {
			h.writes, h.reads = h.writes[:0], h.reads[:0]
		}
	}
}

// own returns a history that belongs to word i and to those after it, up to
// next, and to no other.
func (p *page) own(i, end int) (h *history, next int) {
	h, next = p.words[i], i+1
	for next < end && p.words[next] == h {
		next++
	}
	words := int32(next - i)
	switch {
	case h == nil:
		h = &history{words: words}
	case h.words == words:
		return h, next
	default:
		h.words -= words
		h = &history{words, slices.Clone(h.writes), slices.Clone(h.reads)}
	}
	for ; i < next; i++ {
		p.words[i] = h
	}
	return h, next
}
