package sample

import "sync"

type Counter struct {
	Mu sync.Mutex
	N  int
}

func (c *Counter) Add() {
	c.Mu.Lock()
	defer c.Mu.Unlock()
	c.N++
}

var last int

func Note(n int) {
	last = n
}
