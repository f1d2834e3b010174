package ignored

import "sync"

type Gauge struct {
	mu sync.Mutex
	n  int // guarded by mu
}

func (g *Gauge) Add() {
	g.n++ //racecheck:ignore an estimate is enough
	//racecheck:ignore an estimate is enough
	g.n++
}

func (g *Gauge) Bump() {
	g.n++ /* want `Gauge.n` `needs a reason` */ //racecheck:ignore
}
