package detect

// evicted holds the reads that histories had no room for, until a write comes to be
// compared with them. It is one ring, so a read costs a store next to the last, and
// tables that are only ever read take no more room than that.
type evicted struct {
	ring  [maxEvicted / evictedChunk]*[evictedChunk]evictedRead // each made when it is reached
	count uint32
}

type evictedRead struct {
	access [1]access
	before chain // as it was until this came
}

const maxEvicted, evictedChunk = 1 << 17, 1 << 10

// at returns the place of a read, which counts from 0.
func (e *evicted) at(n uint32) *evictedRead {
	chunk := &e.ring[n%maxEvicted/evictedChunk]
	if *chunk == nil {
		*chunk = new([evictedChunk]evictedRead)
	}
	return &(*chunk)[n%evictedChunk]
}

// A chain is the evicted reads of one history. Several may share the older part.
type chain struct {
	last uint32 // counts from 1
	mask uint8  // the bytes that no write has been compared for
}

func (e *evicted) push(c *chain, a *access) {
	read := e.at(e.count)
	read.access[0], read.before = *a, *c
	e.count++
	c.last, c.mask = e.count, c.mask|a.mask
}

// compareEvicted compares the write a with a chain. For its bytes it then stands for them all.
func (s *Detector) compareEvicted(g *goroutine, c *chain, a *access, word uint64, site uint32) {
	left := *a // with the bytes that no write has been compared for, from here on
	for rest := *c; left.mask&rest.mask != 0; {
		if left.mask &= rest.mask; s.evicted.count-rest.last >= maxEvicted {
			s.Forgotten++
			break
		}
		read := s.evicted.at(rest.last - 1)
		s.compareWith(g, read.access[:], &left, word, site)
		rest = read.before
	}
	c.mask &^= a.mask
}
