package vclock

import (
	"maps"
	"math/rand/v2"
	"testing"
)

// A pair is a clock beside the plain map that it must equal.
type pair struct {
	clock Clock
	plain map[uint32]uint32
}

func (p *pair) join(other *pair) {
	p.clock.Join(&other.clock, new(Effort))
	mine := p.plain
	p.plain = map[uint32]uint32{}
	maps.Copy(p.plain, mine)
	for goroutine, epoch := range other.plain {
		if goroutine != p.clock.Self.Goroutine {
			p.plain[goroutine] = max(p.plain[goroutine], epoch)
		}
	}
}

func (p *pair) advance() {
	p.clock.Self.Epoch++
	p.plain = maps.Clone(p.plain)
	p.plain[p.clock.Self.Goroutine] = p.clock.Self.Epoch
}

// TestAgainstPlainClocks uses clocks as the detector does: goroutines release to objects, by copy or
// by merge, acquire from them, and sometimes forget.
func TestAgainstPlainClocks(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		goroutines := make([]pair, 2+random.IntN(40))
		for i := range goroutines {
			// Numbers far apart make trees of different heights.
			id := uint32(i+1) + uint32(random.IntN(3))*uint32(64<<(4*random.IntN(4)))
			goroutines[i] = pair{Clock{Self: Stamp{Goroutine: id}}, map[uint32]uint32{}}
			goroutines[i].advance()
		}
		goroutines[0].clock.Forget()
		var copied, merged [3]pair
		for i := range merged {
			merged[i].plain = map[uint32]uint32{}
		}
		for step := range 1000 {
			g, object := &goroutines[random.IntN(len(goroutines))], random.IntN(3)
			switch random.IntN(12) {
			case 0, 1:
				copied[object] = *g
				g.advance()
			case 2, 3:
				merged[object].join(g)
				g.advance()
			case 4, 5:
				g.advance()
				g.join(&copied[object])
			case 6, 7:
				g.advance()
				g.join(&merged[object])
			case 8: // as an atomic update, which leaves what it has just learned
				ending := g.clock.Self
				g.advance()
				g.join(&copied[object])
				copied[object] = pair{clock: g.clock, plain: maps.Clone(g.plain)}
				copied[object].clock.Self, copied[object].plain[ending.Goroutine] = ending, ending.Epoch
			case 9: // the same, in an epoch of its own
				g.advance()
				g.join(&copied[object])
				copied[object] = *g
				g.advance()
			case 10:
				copied[object].clock.Disown()
				copied[object].join(g)
				g.advance()
			default:
				if g == &goroutines[0] {
					g.plain = map[uint32]uint32{}
					g.advance()
					g.clock.Forget()
				}
			}
			if !g.agrees(goroutines) {
				t.Fatalf("seed %d, step %d: the clock differs from %v", seed, step, g.plain)
			}
		}
	}
}

// agrees reports whether the clock is at the plain epoch of each goroutine.
func (p *pair) agrees(goroutines []pair) bool {
	for i := range goroutines {
		id := goroutines[i].clock.Self.Goroutine
		if !p.clock.Knows(Stamp{id, p.plain[id]}) || p.clock.Knows(Stamp{id, p.plain[id] + 1}) {
			return false
		}
	}
	return true
}

// One that has slept while the others went on takes their tree as it is.
func TestWitnessSparesAJoin(t *testing.T) {
	hub, sleeper, outsider := Clock{Self: Stamp{1, 1}}, Clock{Self: Stamp{2, 1}}, Clock{Self: Stamp{3, 1}}
	meetAll := func() {
		for id := range uint32(1000) {
			hub.Self.Epoch++
			hub.Join(&Clock{Self: Stamp{10 + id, hub.Self.Epoch}}, new(Effort))
		}
	}
	meetAll()
	sleeper.Join(&hub, new(Effort))
	sleeper.Join(&outsider, new(Effort))
	meetAll()
	var effort Effort
	if sleeper.Join(&hub, &effort); effort != 0 || !sleeper.Knows(outsider.Self) || !sleeper.Knows(Stamp{10, 1002}) {
		t.Errorf("the join visited %d nodes, or lost a stamp", effort)
	}
}

func TestEqualTreesBecomeOne(t *testing.T) {
	var a, b *node
	a, b = a.with([]Stamp{{1, 1}, {300, 2}}), b.with([]Stamp{{300, 2}, {1, 1}})
	for range 3 { // one round for each level
		a, b = join(a, b, new(Effort)), join(b, a, new(Effort))
	}
	if a != b {
		t.Error("each keeps nodes of its own")
	}
}

// BenchmarkOneLock has each of many goroutines take one lock.
func BenchmarkOneLock(b *testing.B) {
	var lock Clock
	for id := uint32(1); b.Loop(); id++ {
		g := Clock{Self: Stamp{id, 1}}
		g.Join(&lock, new(Effort))
		lock = g
	}
}
