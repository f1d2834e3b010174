package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// The caches are the short memory of one processor. The recorder does not yield
// while it uses them, so they need no lock, and no two cores fight over them.
type caches struct {
	seen        [1 << 13]seenWords
	blendings   [1 << 9]blendingSet
	memos       memos
	repetitions [1 << 12]repetition
	stocks      [len(classSizes)]stock
}

// A seenWords has a bit for each of 64 adjoining words, so that seen can cover a large table of the program's.
type seenWords struct{ key, words uint64 }

// A repetition is a hash of a word and a context, and a count: see isRepeated.
type repetition struct{ key, times uint32 }

// allCaches has them by processor. The last is for threads that have none, which only use seen and the stocks.
var allCaches *[maxProcessors + 1]caches

// maxProcessors is far above what GOMAXPROCS is set to. Untouched caches cost nothing.
const maxProcessors = 1 << 10

func initCaches() {
	allCaches = (*[maxProcessors + 1]caches)(host.Table(unsafe.Sizeof(*allCaches)))
}

//go:nosplit
func localCaches() *caches {
	if id := host.Processor(); id >= 0 {
		return &allCaches[uint32(id)%maxProcessors]
	}
	return &allCaches[maxProcessors]
}

// seenBefore reports whether the goroutine has passed an address with the same circumstances a short while before.
// Those of one topic replace each other, so a goroutine that comes back finds its entry in the cache.
//
//go:nosplit
func (g *goroutine) seenBefore(addr uintptr, topic, circumstances uint64) bool {
	const wordBits = 63 * 8
	block, cache := wire.Mix(uint64(addr&^wordBits), 0), &localCaches().seen
	key, word := wire.Mix(block^circumstances, 0), uint64(1)<<(addr&wordBits/8)
	who := g.id
	if !g.logs() { // to be told no again costs little then, and all goroutines' entries would crowd the processor's cache
		who = 0
	}
	seen := &cache[wire.Mix(block^topic<<32, who)>>32%uint64(len(cache))]
	if seen.key != key {
		*seen = seenWords{key: key}
	}
	repeats := seen.words&word != 0
	seen.words |= word
	return repeats
}
