package detect

import (
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

const (
	pageWords = 256 // the recorder's ranges never cross a page of this size
	pageBytes = pageWords * 8
)

// memory holds what is known of each word that the log has mentioned.
type memory struct {
	pages  map[uint64]*page
	recent *[recentPages]*page
	spare  []*object // variables that were dropped
	warmth uint32    // keeps the compiler from dropping the loads of warm
}

type page struct {
	number  uint64
	objects *[pageWords]*object // nil if there is none
	words   [pageWords]*history
}

// A history is the accesses to a word that may yet race. Words that were only
// ever accessed together share one.
type history struct {
	words         int32 // that share it
	older         chain // the reads that there was no room for
	writes, reads []access
}

func newMemory() memory {
	return memory{pages: map[uint64]*page{}, recent: new([recentPages]*page)}
}

const recentPages = 1 << 13

func recentSlot(number uint64) uint64 { return (number ^ number/recentPages) % recentPages }

// page returns the page of addr, and the index of its word there.
func (m *memory) page(addr uint64) (*page, int) {
	number := addr / pageBytes
	p := m.recent[recentSlot(number)]
	if p == nil || p.number != number {
		if p = m.pages[number]; p == nil {
			p = &page{number: number}
			m.pages[number] = p
		}
		m.recent[recentSlot(number)] = p
	}
	return p, int(addr % pageBytes / 8)
}

// forget makes the words of a page new, from i up to end.
func (s *Detector) forget(p *page, i, end int) {
	if p.objects != nil {
		for _, o := range p.objects[i:end] {
			s.drop(o)
		}
		clear(p.objects[i:end])
	}
	for ; i < end; i++ {
		if h := p.words[i]; h != nil && h.words > 1 {
			h.words--
			p.words[i] = nil
		} else if h != nil {
			h.writes, h.reads, h.older = h.writes[:0], h.reads[:0], chain{}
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
		h = &history{words, h.older, slices.Clone(h.writes), slices.Clone(h.reads)}
	}
	for ; i < next; i++ {
		p.words[i] = h
	}
	return h, next
}

// lookAhead is how many records warm is given at a time.
const lookAhead = 32

// warm brings what some records will need into the cache. Handling one is a
// chain of misses, and here the processor can wait for many at once.
func (m *memory) warm(records []wire.Record) {
	var histories [lookAhead]*history
	var objects [lookAhead]*object
	for i := range records {
		number, word := records[i].Addr/pageBytes, records[i].Addr%pageBytes/8
		if p := m.recent[recentSlot(number)]; p != nil {
			if histories[i] = p.words[word]; p.objects != nil {
				objects[i] = p.objects[word]
			}
		}
	}
	var sum uint32
	for i := range records {
		if h := histories[i]; h != nil {
			for j := 0; j < len(h.reads); j += 2 {
				sum += h.reads[j].index
			}
			if len(h.writes) > 0 {
				sum += h.writes[0].index
			}
		}
		if o := objects[i]; o != nil {
			sum += uint32(o.role)
		}
	}
	m.warmth = sum
}
