package recorder

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file finds which connection an accepted socket belongs to.
//
// Both ends can work out a name for it. That of a TCP connection is its own. All those to a Unix
// socket have the same, so they are made one at a time, and a listener accepts them in that order.

// A dial is a connection that the process has begun, and not accepted.
type dial struct {
	connection uint32
	overlaps   bool   // another with its name was under way at the same time
	listener   uint64 // a hash of what it was made to
	name       uint64 // 0 while it is under way
}

var (
	dials     [1 << 10]dial // the oldest first
	dialCount int
)

// dialNaps bounds the wait for a call of connect to return. Those of package net do not block.
const dialNaps = 100

func findDial(matches func(*dial) bool) (index int, found bool) {
	for i := range dialCount {
		if matches(&dials[i]) {
			return i, true
		}
	}
	return 0, false
}

func dialUnderWay(listener uint64) (index int, found bool) {
	return findDial(func(d *dial) bool { return d.name == 0 && d.listener == listener })
}

func removeDial(i int) {
	releaseConnection(dials[i].connection)
	copy(dials[i:dialCount], dials[i+1:dialCount])
	dialCount--
}

// Dialing runs before a socket connects to a listener. With inTurn, its name will not be its own.
// It returns the number to give to Dialed.
func Dialing(fd int, listener uint64, inTurn bool) (n uint32) {
	if ring == nil || !tracked(fd) || descriptors[fd] != (descriptor{}) {
		return 0
	}
	var p posting
	for naps, waits := 0, true; waits; naps++ {
		withQueues(func() {
			other, busy := dialUnderWay(listener)
			overlaps := busy && inTurn
			if waits = overlaps && naps < dialNaps; waits {
				return
			}
			if overlaps {
				dials[other].overlaps = true
			}
			if n = newConnection(); n != 0 {
				p = addDial(fd, dial{connection: n, overlaps: overlaps, listener: listener})
			}
		})
		if waits {
			nap(naps)
		}
	}
	p.log(wire.Release)
	return n
}

func addDial(fd int, d dial) posting {
	if dialCount == len(dials) { // most likely its listener is in another process
		for i := range dialCount {
			dials[i].overlaps = dials[i].overlaps || dials[i].name == dials[0].name
		}
		removeDial(0)
	}
	dials[dialCount] = d
	dialCount++
	c := &connections[d.connection]
	c.holders++
	assign(fd, descriptor{connection: d.connection})
	return c.dialed.at(c.generation, 0)
}

// Dialed runs after that, with the name of the connection, or 0 if it has failed.
func Dialed(fd int, n uint32, name uint64) {
	withQueues(func() {
		i, found := findDial(func(d *dial) bool { return d.connection == n })
		switch {
		case found && name != 0:
			dials[i].name = name
		case found:
			removeDial(i)
			assign(fd, descriptor{})
		}
	})
}

// ForgetDials runs when no earlier connection with a name can be accepted any more.
func ForgetDials(name uint64) {
	withQueues(func() {
		for i := dialCount - 1; i >= 0; i-- {
			if dials[i].name == name {
				removeDial(i)
			}
		}
	})
}

// Accepted runs once a listener has given a socket. The call that made its connection may not have returned yet.
func Accepted(fd int, listener, name uint64) {
	var p posting
	for naps, waits := 0, ring != nil; waits; naps++ {
		withQueues(func() {
			assign(fd, descriptor{})
			i, found := findDial(func(d *dial) bool { return d.name == name })
			_, busy := dialUnderWay(listener)
			if waits = !found && busy && naps < dialNaps; !found {
				return
			}
			if d := dials[i]; !d.overlaps {
				assign(fd, descriptor{connection: d.connection, side: 1})
				c := &connections[d.connection]
				p = c.dialed.at(c.generation, 1)
			}
			removeDial(i)
		})
		if waits {
			nap(naps)
		}
	}
	p.log(wire.Acquire)
}
