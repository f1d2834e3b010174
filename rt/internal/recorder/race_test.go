package recorder

import (
	"slices"
	"testing"
)

// These races need more steps in the right order than a drawn program is likely to have.

func (p *process) expectObserved(t *testing.T, want ...pair) {
	t.Helper()
	if v, err := p.judge(); err != nil || !slices.Equal(v.observed, want) {
		t.Errorf("observed %v, %v; want %v", v.observed, err, want)
	}
}

func TestLoopRacesWithAReadThatIsOnlyInTheLog(t *testing.T) {
	p, g0, _ := twoActors()
	g0.writeRange(1, data, 16)
	g2, g3 := g0.spawn(), g0.spawn()
	g2.read(2, data+8)
	for range 2 {
		g3.readRange(3, data, 16)
		g3.sendTo(g0)
	}
	g0.write(4, data)
	g0.write(4, data+8)
	p.expectObserved(t, pair{side{2, 2, false}, side{0, 4, true}, data + 8})
}

func TestLoopRacesWithTheReaderOfALaterWord(t *testing.T) {
	p, g0, _ := twoActors()
	g0.writeRange(1, data, 16)
	g2, g3 := g0.spawn(), g0.spawn()
	g2.read(2, data)
	g2.sendTo(g0)
	g3.read(3, data+8)
	g0.write(4, data)
	g0.write(4, data+8)
	p.expectObserved(t, pair{side{3, 3, false}, side{0, 4, true}, data + 8})
}

func TestWriteSettlesNoByteThatAnotherHasRead(t *testing.T) {
	p, g0, _ := twoActors()
	g0.writeRange(1, data, 16)
	g2, g3 := g0.spawn(), g0.spawn()
	g2.read(2, data+1)
	g2.read(2, data+9)
	g3.write(3, data)
	g3.write(3, data+8) // this time there is a blend
	g3.write(4, data+9)
	p.expectObserved(t, pair{side{2, 2, false}, side{3, 4, true}, data + 9})
}

func TestRaceIsNotAtTheLineOfANeighbouringByte(t *testing.T) {
	p, g0, g1 := twoActors()
	g0.read(1, data)
	g2 := g0.spawn()
	g1.read(2, data)
	g1.read(3, data+1)
	g1.write(4, data)
	g2.write(5, data)
	p.expectObserved(t, pair{side{0, 1, false}, side{1, 4, true}, data}, pair{side{1, 4, true}, side{2, 5, true}, data})
}

func TestLoadAfterAPlainWriteIsNoRepeat(t *testing.T) {
	p, g0, g1 := twoActors()
	g0.atomic(1, opLoad, data)
	g0.sendTo(g1)
	g1.write(2, data)
	g1.atomic(3, opLoad, data)
	g0.atomic(1, opLoad, data)
	p.expectObserved(t, pair{side{1, 2, true}, side{0, 1, false}, data})
}

// Had g0's section come first, g1 would have found the struct closed, and left the other field alone.
func TestPredictionKeepsAValueThatNobodyWrote(t *testing.T) {
	p, g0, g1 := twoActors()
	closed, other, mu := data, data+1, data+64
	g1.lock(mu, asMutex)
	g1.write(1, other)
	g1.unlock(mu, asMutex)
	g1.lock(mu, asMutex)
	g1.read(2, closed)
	g1.read(2, other)
	g1.unlock(mu, asMutex)
	g0.lock(mu, asMutex)
	g0.writeRange(3, closed, 2)
	g0.unlock(mu, asMutex)
	g0.write(4, other)
	if v, err := p.judge(); err != nil || slices.ContainsFunc(v.predicted, func(p pair) bool { return p.first.line == 2 }) || len(v.suspicions) == 0 {
		t.Errorf("got %+v, %v", v, err)
	}
}

// Had g0's section come first, g1 would have loaded another value, whether it added before the store or after.
func TestPredictionPutsNoStoreInsideAnAdd(t *testing.T) {
	p, g0, g1 := twoActors()
	n, x, mu := data, data+8, data+64
	g1.atomic(1, opAdd, n)
	g1.lock(mu, asMutex)
	g1.atomic(2, opLoad, n)
	g1.write(3, x)
	g1.unlock(mu, asMutex)
	g0.lock(mu, asMutex)
	g0.atomic(4, opStore, n)
	g0.unlock(mu, asMutex)
	g0.write(5, x)
	if v, err := p.judge(); err != nil || len(v.predicted) > 0 || len(v.suspicions) == 0 {
		t.Errorf("got %+v, %v", v, err)
	}
}
