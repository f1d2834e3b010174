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
