package recorder

import (
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
	"github.com/racecheck/racecheck/rt/internal/plain/sys"
)

// This file records the effects of tests: the calls that change something outside the process.
// A guarded process ends before its first one. The hooks say which calls those are.

// affected has 1 + the runner of each test whose first effect is in the log. Later ones say nothing new.
var affected [1 << 10]uint32

//go:nosplit
func (m membership) affected() *uint32 { return &affected[m.runner%uint32(len(affected))] }

// WatchesEffects reports whether an effect of the running goroutine would be news.
// A forked child, whose thread is pinned, must not write to its parent's log.
//
//go:nosplit
func WatchesEffects() bool {
	g := running()
	return g != nil && !g.member.excused && *g.member.affected() != g.member.runner+1 && !host.Pinned()
}

// Affect runs before a call that has an effect, or with wire.NoEffect none.
//
//go:nosplit
func Affect(what wire.Effect) {
	if what != wire.NoEffect && WatchesEffects() {
		logEffect(running(), what, sys.GetCallerPC())
	}
}

// logEffect is behind a variable for the same reason as the functions in slow.
var logEffect func(g *goroutine, what wire.Effect, pc uintptr)

func initEffects() { logEffect = (*goroutine).affect }

//go:nosplit
func (g *goroutine) affect(what wire.Effect, pc uintptr) {
	emit(&wire.Record{Kind: wire.Affect, Mask: uint8(what), Goroutine: g.id, Context: numberOf(g.here(pc))})
	if plan != nil && plan.Guarded {
		plan.Barred = true
		host.Exit()
	}
	*g.member.affected() = g.member.runner + 1
}

// Excuse says whether what the goroutine does from now on, and those that it starts, counts
// as no effect. It returns what held before.
func Excuse(excused bool) (before bool) {
	if g := running(); g != nil {
		before, g.member.excused = g.member.excused, excused
	}
	return before
}

// owned is a set of hashes: of the temporary files and folders that the process has made, and
// of the addresses at which it has listened. What finds no room counts as someone else's.
var owned [1 << 17]uint64

const ownedProbes = 64

// Own notes that the process has the thing with some hash to itself.
func Own(hash uint64) {
	for i := range uint64(ownedProbes) {
		if slot := &owned[(hash>>32+i)%uint64(len(owned))]; atomic.Cas64(slot, 0, hash|1) || atomic.Load64(slot) == hash|1 {
			return
		}
	}
}

// Owns reports whether Own has had that hash.
func Owns(hash uint64) bool {
	for i := range uint64(ownedProbes) {
		if found := atomic.Load64(&owned[(hash>>32+i)%uint64(len(owned))]); found == 0 || found == hash|1 {
			return found != 0
		}
	}
	return false
}

// OwnsPath reports whether a path with no links in it, or a folder above it, is owned under the hash of its text.
func OwnsPath(path string) bool {
	var hash uint64
	for i := range len(path) {
		if path[i] == '/' && i > 0 && Owns(hash) {
			return true
		}
		hash = wire.MixText(hash, path[i:i+1])
	}
	return Owns(hash)
}

// Steered reports whether the process follows a plan.
func Steered() bool { return plan != nil }
