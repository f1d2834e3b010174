//go:build ignore

package runtime

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

// An rcCaches is the short memory of one processor. The recorder does not yield
// while it uses them, so they need no lock, and no two cores fight over them.
type rcCaches struct {
	seen      [1 << 13]uint64
	blendings [1 << 11]rcBlending
}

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

// rcRepeats reports whether the pair was passed a short while before.
//
//go:nosplit
func rcRepeats(a, b uint64) bool {
	key, seen := wire.Mix(wire.Mix(a, 0)^b, 0), &rcLocal().seen
	slot := &seen[key>>32%uint64(len(seen))]
	if *slot == key {
		return true
	}
	*slot = key
	return false
}
