//go:build ignore

package runtime

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An rcCaches is the short memory of one processor. The recorder does not yield
// while it uses them, so they need no lock, and no two cores fight over them.
type rcCaches struct {
	seen      [1 << 13]rcSeen
	blendings [1 << 11]rcBlending
}

// An rcSeen has a bit for each of 64 adjoining words, so a whole table fits in the cache.
type rcSeen struct{ key, words uint64 }

// rcAllCaches has them by processor. The last is for threads that have none, which only use seen.
var rcAllCaches *[rcMaxProcessors + 1]rcCaches

// rcMaxProcessors is far above what GOMAXPROCS is set to. Untouched caches cost nothing.
const rcMaxProcessors = 1 << 10

func rcInitCaches() {
	rcAllCaches = (*[rcMaxProcessors + 1]rcCaches)(rcTable(unsafe.Sizeof(*rcAllCaches)))
}

//go:nosplit
func rcLocal() *rcCaches {
	if pp := getg().m.p.ptr(); pp != nil {
		return &rcAllCaches[uint32(pp.id)%rcMaxProcessors]
	}
	return &rcAllCaches[rcMaxProcessors]
}

// rcRepeats reports whether an address was passed with the same detail a short while before.
//
//go:nosplit
func rcRepeats(addr uintptr, detail uint64) bool {
	const wordBits = 63 * 8
	key, cache := wire.Mix(wire.Mix(uint64(addr&^wordBits), 0)^detail, 0), &rcLocal().seen
	seen, word := &cache[key>>32%uint64(len(cache))], uint64(1)<<(addr&wordBits/8)
	if seen.key != key {
		*seen = rcSeen{key: key}
	}
	repeats := seen.words&word != 0
	seen.words |= word
	return repeats
}
