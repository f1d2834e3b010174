// Random turns of a few goroutines at a buffer. Each subtest is named for the pairs
// of functions that plain vector clocks find to race, and the recorder, which
// logs few of the accesses, must agree.
package turns

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

var seeds = flag.Uint64("seeds", 3000, "how many plans to run")

const goroutines, span = 3, 40

type step struct {
	goroutine int
	follows   int // the goroutine whose last step it is ordered after, or -1
	locked    bool
	touches   []touch
}

// A touch has one of the functions access each stride-th byte of a range.
type touch struct{ function, from, to, stride int }

var functions = []struct {
	name   string
	writes bool
	call   func(part []byte, stride int) byte
}{{"copyIn", true, copyIn}, {"fill", true, fill}, {"copyOut", false, copyOut}, {"sum", false, sum}, {"largest", false, largest}}

func copyIn(part []byte, _ int) byte {
	var own [span]byte
	return byte(copy(part, own[:]))
}

func fill(part []byte, stride int) byte {
	for i := 0; i < len(part); i += stride {
		part[i] = byte(i)
	}
	return 0
}

func copyOut(part []byte, _ int) byte {
	var own [span]byte
	copy(own[:], part)
	return own[0]
}

func sum(part []byte, stride int) (n byte) {
	for i := 0; i < len(part); i += stride {
		n += part[i]
	}
	return n
}

func largest(part []byte, stride int) (n byte) {
	for i := 0; i < len(part); i += stride {
		n = max(n, part[i])
	}
	return n
}

func (t touch) bytes() (set uint64) {
	for i := t.from; i < t.to; i += t.stride {
		set |= 1 << i
	}
	return set
}

func randomTouch(random *rand.Rand, size int) touch {
	t := touch{function: random.IntN(len(functions)), from: random.IntN(size), stride: 1}
	t.to = t.from + 1 + random.IntN(size-t.from)>>random.IntN(4)
	if random.IntN(4) == 0 {
		t.from, t.to = 0, size
	}
	if !strings.HasPrefix(functions[t.function].name, "copy") {
		t.stride = 1 << max(0, random.IntN(5)-2)
	}
	return t
}

func plan(random *rand.Rand) (steps []step, races []string) {
	type access struct {
		touch
		goroutine, time int
	}
	var clocks [goroutines][goroutines]int
	var past []access
	pairs := map[string]bool{}
	last, size := 0, []int{4, 16, span}[random.IntN(3)]
	for time := range 4 + random.IntN(16) {
		s := step{goroutine: last, follows: last, locked: random.IntN(4) == 0}
		if random.IntN(2) == 0 {
			s.goroutine = random.IntN(goroutines)
		}
		clock := &clocks[s.goroutine]
		if random.IntN(5) == 0 {
			s.follows = -1
		} else {
			for g, t := range clocks[last] {
				clock[g] = max(clock[g], t)
			}
		}
		clock[s.goroutine], last = time+1, s.goroutine
		for range 1 + random.IntN(3) {
			t := randomTouch(random, size)
			for _, a := range past {
				f, g := functions[a.function], functions[t.function]
				if (f.writes || g.writes) && a.bytes()&t.bytes() != 0 && clock[a.goroutine] < a.time {
					pairs[min(f.name, g.name)+"-"+max(f.name, g.name)] = true
				}
			}
			s.touches, past = append(s.touches, t), append(past, access{t, s.goroutine, time + 1})
		}
		steps = append(steps, s)
	}
	return steps, slices.Sorted(maps.Keys(pairs))
}

func run(steps []step, buffer []byte) {
	var turn atomic.Int64
	var edges [goroutines]int64
	var locks [goroutines]sync.Mutex // one each, so they order nothing
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			mu := &locks[g]
			for i, s := range steps {
				if s.goroutine != g {
					continue
				}
				// Waiting for the turn orders nothing.
				runtime.RaceDisable()
				for turn.Load() != int64(i) {
					runtime.Gosched()
				}
				runtime.RaceEnable()
				if s.follows >= 0 {
					runtime.RaceAcquire(unsafe.Pointer(&edges[s.follows]))
				}
				if s.locked {
					mu.Lock()
				}
				for _, t := range s.touches {
					functions[t.function].call(buffer[t.from:t.to], t.stride)
				}
				if s.locked {
					mu.Unlock()
				}
				runtime.RaceRelease(unsafe.Pointer(&edges[g]))
				runtime.RaceDisable()
				turn.Add(1)
				runtime.RaceEnable()
			}
		})
	}
	wg.Wait()
}

func TestTurns(t *testing.T) {
	for seed := range *seeds {
		steps, races := plan(rand.New(rand.NewPCG(seed, 0)))
		t.Run(fmt.Sprintf("%d:%s", seed, strings.Join(races, ",")), func(*testing.T) {
			// Some buffers lie across two pages of a large object.
			size := []int{span, 3 << 12}[seed%2]
			run(steps, make([]byte, size)[max(0, size-1<<12-span/2):][:span])
		})
	}
}
