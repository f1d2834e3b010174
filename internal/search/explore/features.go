package explore

import (
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// features are what exploring keeps of a run's log.
type features struct {
	// All has a hash for each operation or shared access, by its stack, and one
	// for each such stack that followed another goroutine's on one object.
	All []uint64
	// Signature is the same for runs in which the program's own operations followed each other alike.
	Signature uint64
}

// An origin is whose code an operation is in.
type origin uint8

// The origins. What package testing does is left out.
const (
	inTesting origin = iota
	inStandard
	inProgram
)

// featuresOf reads a log, up to some number of records.
func featuresOf(log *recording.Log, records uint32, contexts detect.Contexts, originOf func(uint32) origin) (t features, err error) {
	type stack struct {
		hash   uint64 // 0 until it is needed
		origin origin
	}
	type use struct {
		goroutine uint32
		stack
	}
	last, stacks := map[uint64]use{}, make([]stack, len(contexts))
	stackOf := func(context uint32) stack {
		if context != 0 && stacks[context].hash == 0 {
			stacks[context] = stack{contexts.Place(context).Hash, originOf(context)}
		}
		return stacks[context]
	}
	all := map[uint64]bool{}
	follows := func(now, before stack) {
		pair := now.hash ^ before.hash<<1
		if all[pair] = true; now.origin == inProgram && before.origin == inProgram {
			t.Signature += wire.Mix(pair, 0)
		}
	}
	for block, err := range log.Blocks(0, min(log.Len(), records)) {
		if err != nil {
			return t, err
		}
		for i := range block {
			r := &block[i]
			if r.Kind < wire.Read || r.Kind > wire.AcquireAll || r.Flags&wire.Deferred != 0 || stackOf(r.Context).origin == inTesting {
				continue
			}
			now := use{r.Goroutine, stackOf(r.Context)}
			now.hash = wire.Mix(now.hash, uint32(r.Kind))
			switch all[now.hash] = true; {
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
	t.All = slices.Collect(maps.Keys(all))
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
