// Random turns of a few goroutines at a buffer. Each subtest is named for what
// plain vector clocks say of it, and the recorder, which logs few of the
// accesses, must agree.
package turns

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

const goroutines, span = 3, 40

type step struct {
	goroutine, from, to int
	follows             int // the goroutine whose last step it is ordered after, or -1
	write, loop, locked bool
}

func plan(random *rand.Rand) (steps []step, racy bool) {
	type access struct {
		step
		time int
	}
	var clocks [goroutines][goroutines]int
	var past []access
	last := 0
	for time := range 4 + random.IntN(12) {
		s := step{goroutine: random.IntN(goroutines), follows: last, write: random.IntN(3) == 0, loop: random.IntN(2) == 0, locked: random.IntN(4) == 0}
		s.from = random.IntN(span)
		s.to = s.from + 1 + random.IntN(span-s.from)>>random.IntN(4)
		if random.IntN(4) == 0 {
			s.from, s.to = 0, span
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
		for _, a := range past {
			racy = racy || (a.write || s.write) && a.from < s.to && s.from < a.to && clock[a.goroutine] < a.time
		}
		steps, past = append(steps, s), append(past, access{s, time + 1})
	}
	return steps, racy
}

//go:noinline
func (s step) access(buffer []byte) (sum byte) {
	var own [span]byte
	switch part := buffer[s.from:s.to]; {
	case s.loop && s.write:
		for i := range part {
			part[i] = byte(i)
		}
	case s.loop:
		for _, b := range part {
			sum += b
		}
	case s.write:
		copy(part, own[:])
	default:
		copy(own[:], part)
	}
	return sum + own[0]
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
				s.access(buffer)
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
	for seed := range uint64(3000) {
		steps, racy := plan(rand.New(rand.NewPCG(seed, 0)))
		t.Run(fmt.Sprintf("racy=%t,seed=%d", racy, seed), func(*testing.T) {
			// Some buffers lie across two pages of a large object.
			size := []int{span, 3 << 12}[seed%2]
			run(steps, make([]byte, size)[max(0, size-1<<12-span/2):][:span])
		})
	}
}
