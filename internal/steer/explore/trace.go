package explore

import (
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Trace is what a search keeps of a run's log.
type Trace struct {
	// Features has a hash for each operation or shared access, by its stack, and one
	// for each such stack that followed another goroutine's on one object.
	Features []uint64
	// Signature is the same for runs in which the program's own operations followed each other alike.
	Signature uint64
}

// An Origin is whose code an operation is in.
type Origin uint8

// The origins. What package testing does is left out.
const (
	Testing Origin = iota
	Standard
	Program
)

// TraceOf reads a log, up to a million records.
func TraceOf(log *recording.Log, contexts sieve.Contexts, origin func(context uint32) Origin) (t Trace, err error) {
	type stack struct {
		hash   uint64 // 0 until it is needed
		origin Origin
	}
	type use struct {
		goroutine uint32
		stack
	}
	last, stacks := map[uint64]use{}, make([]stack, len(contexts))
	stackOf := func(context uint32) stack {
		if context != 0 && stacks[context].hash == 0 {
			stacks[context] = stack{contexts.Place(context).Hash, origin(context)}
		}
		return stacks[context]
	}
	features := map[uint64]bool{}
	follows := func(now, before stack) {
		pair := now.hash ^ before.hash<<1
		if features[pair] = true; now.origin == Program && before.origin == Program {
			t.Signature += wire.Mix(pair, 0)
		}
	}
	for block, err := range log.Blocks(0, min(log.Len(), 1<<20)) {
		if err != nil {
			return t, err
		}
		for i := range block {
			r := &block[i]
			if r.Kind < wire.Read || r.Kind > wire.AcquireAll || r.Flags&wire.Deferred != 0 || stackOf(r.Context).origin == Testing {
				continue
			}
			now := use{r.Goroutine, stackOf(r.Context)}
			now.hash = wire.Mix(now.hash, uint32(r.Kind))
			switch features[now.hash] = true; {
			case r.Kind == wire.Rendezvous:
				follows(now.stack, stackOf(uint32(r.Addr)))
			case r.Kind.EndsEpoch() && r.Kind != wire.Start:
				if before := last[r.Addr]; before.goroutine != 0 && before.goroutine != now.goroutine {
					follows(now.stack, before.stack)
				}
				last[r.Addr] = now
			}
		}
	}
	t.Features = slices.Collect(maps.Keys(features))
	return t, nil
}

// A filter is a set of hashes of a fixed size. As it fills, more that are new seem not to be.
type filter [1 << 14]uint64

// add reports whether a hash is new.
func (f *filter) add(hash uint64) (isNew bool) {
	for i := range uint32(2) {
		bit := wire.Mix(hash, i) >> 20
		word := &f[bit/64%uint64(len(f))]
		isNew, *word = isNew || *word&(1<<(bit%64)) == 0, *word|1<<(bit%64)
	}
	return isNew
}
