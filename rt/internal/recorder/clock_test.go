package recorder

import (
	"maps"
	"math/rand/v2"
	"testing"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

func TestObjectsFitTheirClasses(t *testing.T) {
	if unsafe.Sizeof(letter{}) > classSizes[letterClass] || unsafe.Sizeof(syncVar{}) > classSizes[syncVarClass] {
		t.Errorf("a letter has %d bytes, and a syncVar %d", unsafe.Sizeof(letter{}), unsafe.Sizeof(syncVar{}))
	}
	for size := uint32(smallestVector); size <= maxSlots; size *= 2 {
		if unsafe.Offsetof(vector{}.epochs)+4*uintptr(size) > classSizes[vectorClass(size)] {
			t.Errorf("a vector of %d entries does not fit", size)
		}
	}
}

// A pastOf has the last epoch of each goroutine that happens before something.
type pastOf map[*actor]uint32

func (p pastOf) join(other pastOf) {
	for a, epoch := range other {
		p[a] = max(p[a], epoch)
	}
}

// With too few slots a goroutine may seem to follow more than it does, but never less. With enough the order is exact.
func TestSlotsNeverLoseAnEdge(t *testing.T) {
	for seed, goroutines := range []int{5, 40, maxSlots - 1, 3 * maxSlots} {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		p, main := newProcess()
		limitWindows(0)
		live, pasts, objects := []*actor{main}, map[*actor]pastOf{main: {}}, [8]pastOf{}
		now := func(a *actor) pastOf {
			pasts[a][a] = a.state().epoch
			return pasts[a]
		}
		for range 12 * goroutines {
			a, object := live[random.IntN(len(live))], random.IntN(len(objects))
			switch step := random.IntN(6); {
			case step < 2 && len(p.actors) < goroutines:
				past, child := maps.Clone(now(a)), a.spawn()
				live, pasts[child] = append(live, child), past
			case step < 4:
				if objects[object] == nil || step == 2 {
					objects[object] = pastOf{}
				}
				objects[object].join(now(a))
				a.edge(wire.Release, data+8*uintptr(object), map[int]wire.Flags{2: wire.Replaces}[step])
			default:
				pasts[a].join(objects[object])
				a.edge(wire.Acquire, data+8*uintptr(object), 0)
			}
			p.drain()
			for _, other := range live {
				epoch := pasts[a][other]
				if other != a && (epoch != 0 && !a.state().follows(epoch) || goroutines < maxSlots && a.state().follows(other.state().epoch)) {
					t.Fatalf("with %d goroutines, %d is wrong about %d", goroutines, a.state().id, other.state().id)
				}
			}
		}
	}
}

func (a *actor) edge(kind wire.Kind, addr uintptr, flags wire.Flags) {
	defer a.at(syncLine).Return()
	Edge(a.Handle, kind, host.Pointer(addr), flags)
}

// Goroutines that are waited for give their slots to later ones, which so hide no race of a goroutine that is not.
func TestSlotOfAnUnjoinedGoroutineIsNotTakenSoon(t *testing.T) {
	p, main, stray := twoActors()
	limitWindows(0)
	stray.write(1, data)
	stray.end()
	for range 2 * maxSlots {
		worker := main.spawn()
		worker.write(2, data+8)
		worker.sendTo(main)
		worker.end()
	}
	main.read(3, data)
	p.expectObserved(t, pair{side{1, 1, true}, side{0, 3, false}, data})
}

func TestNewObjectHasNoHistoryAndNoClock(t *testing.T) {
	p, g0, g1 := twoActors()
	limitWindows(0)
	g2, word, mu := g0.spawn(), host.Heap, host.Heap+8
	g0.allocate(host.Heap, 16)
	g1.read(1, word)
	g2.read(2, word)
	g1.write(3, data)
	g1.lock(mu, asMutex)
	g1.unlock(mu, asMutex)

	g0.allocate(host.Heap, 16)
	g0.sendTo(g2)
	g2.read(4, word)
	g2.sendTo(g0)
	g0.atomic(5, opStore, word)
	g0.lock(mu, asMutex)
	g0.read(6, data)
	p.expectObserved(t, pair{side{1, 3, true}, side{0, 6, false}, data})
}

func TestAnnexesGoWithTheirOwnObjectOnly(t *testing.T) {
	_, g0, _ := twoActors()
	start := host.Heap + pageBytes
	locks := []uintptr{start - 8, start, start + annexBytes - 8, start + annexBytes, start + pageBytes}
	for _, drop := range []struct {
		how  func(object, size uintptr)
		size uintptr
		kept []bool
	}{
		{Allocated, annexBytes, []bool{true, false, false, true, true}},
		{Allocated, annexBytes - 8, []bool{true, false, true, true, true}},
		{Freed, pageBytes, []bool{true, false, false, false, true}},
		{Scavenged, pageBytes, []bool{true, false, false, false, true}},
	} {
		for _, mu := range locks {
			g0.lock(mu, asMutex)
			g0.unlock(mu, asMutex)
		}
		drop.how(start, drop.size)
		for i, mu := range locks {
			if kept := *syncVarsOf(mu) != 0; kept != drop.kept[i] || kept != mayHaveSyncVars(mu) {
				t.Errorf("after %d bytes, lock %d has its syncVar: %t", drop.size, i, kept)
			}
		}
	}
}

func TestScavengedPagesLoseTheirShadowAndNoOthersDo(t *testing.T) {
	p, g0, g1 := twoActors()
	gone, kept := host.Heap, host.Heap+pageBytes
	for _, addr := range []uintptr{gone, kept} {
		g0.allocate(addr, 64)
		g0.write(1, addr+64) // which makes the shadow of the page
		g1.read(2, addr+72)
	}
	if Scavenged(gone, pageBytes); markOf(gone) != blankPage || *shadowOf(gone + 64) != (shadow{}) {
		t.Errorf("the page has the mark %d, and the shadow %x", markOf(gone), *shadowOf(gone + 64))
	}
	g1.write(3, gone+64)
	g1.write(4, kept+64)
	p.expectObserved(t, pair{side{0, 1, true}, side{1, 4, true}, kept + 64})
}

// So the room of one that a program has outgrown serves for the next.
func TestVectorsOfAProgramAreOfOneClass(t *testing.T) {
	newProcess()
	ring.Orders.Live = true
	defer func() { ring.Orders.Live = false }()
	if small, large := vectorClass(smallestVector), vectorClass(maxSlots); small != large {
		t.Errorf("the classes are %d and %d", small, large)
	}
}
