package sieve

// evicted holds the reads that histories had no room for, until a write comes to be
// compared with them. It is one ring, so a read costs a store next to the last, and
// tables that are only ever read take no more room than that.
type evicted struct {
	ring  []evictedRead
	count uint32
}

type evictedRead struct {
	access [1]access
	before uint32 // the last of its chain until it came
}

const maxEvicted = 1 << 17

// A chain is the evicted reads of one history. Several may share the older part.
type chain struct {
	last uint32 // counts from 1
	mask uint8  // the bytes that no write has been compared for
}

func (e *evicted) push(c *chain, a *access) {
	read := evictedRead{[1]access{*a}, c.last}
	if len(e.ring) < maxEvicted {
		e.ring = append(e.ring, read)
	} else {
		e.ring[e.count%maxEvicted] = read
	}
	e.count++
	c.last, c.mask = e.count, c.mask|a.mask
}

// compareEvicted compares the write a with a chain. For its bytes it then stands for them all.
func (s *Sieve) compareEvicted(g *goroutine, c *chain, a *access, word uint64, site uint32) {
	n := c.last
	for n != 0 && s.evicted.count-n < maxEvicted {
		read := &s.evicted.ring[(n-1)%maxEvicted]
		s.compareWith(g, read.access[:], a, word, site)
		n = read.before
	}
	if n != 0 {
		s.Forgotten++
	}
	if c.mask &^= a.mask; c.mask == 0 {
		c.last = 0
	}
}
