package recorder

import (
	"fmt"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// These tests pin what the log leaves out, which no verdict shows.

// accesses returns the accesses logged since it was last called.
func (p *process) accesses(t *testing.T) (all []string) {
	t.Helper()
	for _, r := range p.drain() {
		if r.Kind != wire.Read && r.Kind != wire.Write || r.Mask == 0 {
			continue
		}
		stack, err := p.stackOf(r.Context)
		if err != nil {
			t.Fatal(err)
		}
		verb := map[wire.Kind]string{wire.Read: "reads", wire.Write: "writes"}[r.Kind]
		text := fmt.Sprintf("g%d line %d %s %s %#02x", r.Goroutine-1, stack[0], verb, describe(uintptr(r.Addr)), r.Mask)
		if r.Count > 1 {
			text += fmt.Sprintf(" x%d", r.Count)
		}
		if r.Flags&wire.Deferred != 0 {
			text += " deferred"
		}
		if r.Flags&wire.Earlier != 0 {
			text += " earlier"
		}
		all = append(all, text)
	}
	return all
}

func (p *process) expect(t *testing.T, want ...string) {
	t.Helper()
	if got := p.accesses(t); !slices.Equal(got, want) {
		t.Errorf("logged %q\n  want %q", got, want)
	}
}

// twoActors begins a process with the goroutines g0 and g1.
func twoActors() (p *process, g0, g1 *actor) {
	p, g0 = newProcess()
	return p, g0, g0.spawn()
}

func TestTurnLogsItsFirstAccessAndItsLast(t *testing.T) {
	p, g0, g1 := twoActors()
	for l := range line(3) {
		g0.write(l, data)
		g0.sendTo(g1)
	}
	p.expect(t)
	for l := range line(5) {
		g1.write(10+l, data)
		g1.sendTo(g0)
	}
	p.expect(t, "g0 line 2 writes data+0 0x01 deferred earlier", "g1 line 10 writes data+0 0x01")
	g0.read(20, data)
	p.expect(t, "g1 line 14 writes data+0 0x01 deferred earlier", "g0 line 20 reads data+0 0x01")
}

func TestTurnLogsAnAccessUnderOtherLocks(t *testing.T) {
	p, g0, g1 := twoActors()
	g0.write(1, data)
	g1.write(2, data)
	p.accesses(t)
	for range 3 {
		g1.lock(data+64, asMutex)
		g1.write(3, data)
		g1.unlock(data+64, asMutex)
	}
	p.expect(t, "g1 line 3 writes data+0 0x01")
}

// The access with no lock is worth logging, since another goroutine may come with the lock, but not each time.
func TestRepetitionUnderOtherLocksIsThinned(t *testing.T) {
	p, g0, _ := twoActors()
	for range 200 {
		g0.write(1, data)
		g0.lock(data+64, asMutex)
		g0.write(2, data)
		g0.unlock(data+64, asMutex)
	}
	if n := len(p.accesses(t)); n != 32+3 {
		t.Errorf("logged %d accesses, want the first 32 and every 64th", n)
	}
}

func TestLoopIsLoggedAsRanges(t *testing.T) {
	p, g0, g1 := twoActors()
	loop := func(g *actor, l line) {
		for addr := data; addr < data+800; addr += 8 {
			g.write(l, addr)
		}
	}
	loop(g0, 1)
	loop(g1, 2)
	p.expect(t, "g0 line 1 writes data+0 0x01 x100 deferred", "g1 line 2 writes data+0 0x01")
	g0.read(3, data+8)
	p.expect(t, "g1 line 2 writes data+8 0x01 x99 deferred", "g0 line 3 reads data+8 0x01")
}

func TestRangeLogsAWordThatWasSharedBefore(t *testing.T) {
	p, g0, g1 := twoActors()
	g0.read(1, data+8)
	g1.writeRange(2, data, 16)
	p.accesses(t)
	g0.writeRange(3, data, 16)
	p.expect(t, "g1 line 2 writes data+0 0xff deferred", "g0 line 3 writes data+0 0xff", "g0 line 3 writes data+8 0xff")
}

func TestNewObjectIsNotLogged(t *testing.T) {
	for _, size := range []uintptr{64, pageBytes, 2*pageBytes + 64} {
		p, g0, g1 := twoActors()
		last := host.Heap + size - 8
		g1.write(1, last) // of the object that was there
		g0.allocate(host.Heap, size)
		g0.writeRange(2, host.Heap, size)
		g0.sendTo(g1)
		g1.write(3, last)
		p.expect(t)
		g0.read(4, last)
		p.expect(t, fmt.Sprintf("g1 line 3 writes %s 0x01 deferred", describe(last)), fmt.Sprintf("g0 line 4 reads %s 0x01", describe(last)))
	}
}

func TestSmallObjectTakesTheMarkOffItsPage(t *testing.T) {
	_, g0, g1 := twoActors()
	g0.allocate(host.Heap, 2*pageBytes)
	g1.allocate(host.Heap, 64)
	if first, second := markOf(host.Heap), markOf(host.Heap+pageBytes); first != 0 || second != g0.state().epoch {
		t.Errorf("the marks are %d and %d", first, second)
	}
}

func TestAllocationBuriesALock(t *testing.T) {
	a := recorded()
	a.lock(host.Heap+16, asMutex)
	a.unlock(host.Heap+16, asMutex)
	a.process.drain()
	a.allocate(host.Heap, 64)
	got := a.process.drain()
	if len(got) != 1 || got[0].Flags != wire.First || got[0].Addr != uint64(host.Heap+16) || got[0].Count != 1 {
		t.Errorf("logged %+v", got)
	}
}

// setFlags has one goroutine write three bytes of a word, each at its own line and in its own epoch.
func setFlags(g *actor, addr uintptr) (epochs []uint32) {
	for i := range 3 {
		epochs = append(epochs, g.state().advance())
		g.write(line(i), addr+uintptr(i))
	}
	return epochs
}

func TestBlendKeepsTheLineAndEpochOfEachByte(t *testing.T) {
	p, g0, g1 := twoActors()
	for i := range uintptr(3) { // a blend gets its number when it is wanted again
		setFlags(g0, data+64*i)
	}
	p.accesses(t)
	want := setFlags(g0, data+512)
	p.expect(t)

	g1.read(9, data+512)
	p.expect(t, "g0 line 0 writes data+512 0x01 deferred", "g0 line 1 writes data+512 0x02 deferred",
		"g0 line 2 writes data+512 0x04 deferred", "g1 line 9 reads data+512 0x01")
	var got []uint32
	for _, r := range p.records {
		if r.Kind == wire.Write && r.Addr == uint64(data+512) {
			got = append(got, r.Epoch)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("logged the epochs %v, want %v", got, want)
	}
}

func TestAccessThatCannotBeBlendedIsLogged(t *testing.T) {
	for name, between := range map[string]func(*actor){
		"too old": func(g *actor) {
			for range maxAge/2 + 1 {
				g.state().advance()
			}
		},
		"no numbers left": func(*actor) { blendCount.Store(maxBlends - maxProcessors) },
	} {
		t.Run(name, func(t *testing.T) {
			p, g0, _ := twoActors()
			for addr := data; addr < data+256; addr += 64 {
				g0.write(1, addr)
				between(g0)
				g0.write(2, addr+1)
				p.expect(t, fmt.Sprintf("g0 line 1 writes %s 0x01 deferred", describe(addr)))
			}
		})
	}
}

// The blends of a loop must not push each other out of the cache, whatever the numbers of its contexts.
func TestLoopOverSmallStructsIsNotLogged(t *testing.T) {
	for others := range line(200) {
		p, g0, _ := twoActors()
		for l := range others {
			g0.contextAt(10 + l)
		}
		const size, warm = 3, 50 * 3 * 8
		for offset := range uintptr(2 * warm) {
			if offset == warm {
				p.drain()
			}
			g0.write(line(offset%size), host.Heap+offset)
		}
		if n := len(p.drain()); n > 0 {
			t.Errorf("after %d other contexts, the second half of the loop logs %d records", others, n)
		}
	}
}
