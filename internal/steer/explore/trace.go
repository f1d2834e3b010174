package explore

import (
	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Trace is what a search keeps of a run's log.
type Trace struct {
	// Features has a hash for each operation or shared access, by its stack, and one
	// for each such stack that followed another goroutine's on one object.
	Features []uint64
	// Signature is the same for runs in which each of those came equally often.
	Signature uint64
}

// TraceOf reads a log, up to a million records. The contexts that are noise are left out.
func TraceOf(log *recording.Log, contexts sieve.Contexts, noise func(context uint32) bool) (t Trace, err error) {
	type use struct {
		goroutine uint32
		stack     uint64
	}
	last, counts, stacks := map[uint64]use{}, map[uint64]uint32{}, make([]uint64, len(contexts))
	const skipped = 2 // no place has an even hash
	stackOf := func(context uint32) uint64 {
		if stacks[context] == 0 {
			if stacks[context] = skipped; context != 0 && !noise(context) {
				stacks[context] = contexts.Place(context).Hash
			}
		}
		return stacks[context]
	}
	for block, err := range log.Blocks(0, min(log.Len(), 1<<20)) {
		if err != nil {
			return t, err
		}
		for i := range block {
			r := &block[i]
			if r.Kind < wire.Read || r.Kind > wire.AcquireAll || r.Flags&wire.Deferred != 0 || stackOf(r.Context) == skipped {
				continue
			}
			now := use{r.Goroutine, wire.Mix(stackOf(r.Context), uint32(r.Kind))}
			switch before := last[r.Addr]; {
			case r.Kind == wire.Rendezvous:
				counts[now.stack^stackOf(uint32(r.Addr))<<1]++
			case r.Kind.EndsEpoch() && r.Kind != wire.Start:
				if last[r.Addr] = now; before.goroutine != 0 && before.goroutine != now.goroutine {
					counts[now.stack^before.stack<<1]++
				}
				fallthrough
			default:
				counts[now.stack] = 1
			}
		}
	}
	for feature, count := range counts {
		t.Features, t.Signature = append(t.Features, feature), t.Signature+wire.Mix(feature, count)
	}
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
