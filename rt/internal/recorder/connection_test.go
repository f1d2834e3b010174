package recorder

import (
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// ordersAccesses reports whether what one goroutine tells, after a write, orders the read of another that hears.
func ordersAccesses(t *testing.T, window uint64, before, tell, hear func()) bool {
	p, main := newProcess()
	limitWindows(window)
	clear(descriptors[:])
	clear(mailboxes[:])
	dialCount, lastConnection, freeConnection = 0, 0, 0
	teller, hearer := main.spawn(), main.spawn()
	as := func(a *actor, step func()) {
		defer a.at(syncLine).Return()
		step()
	}
	as(main, before)
	teller.write(1, data)
	as(teller, tell)
	as(hearer, hear)
	hearer.read(2, data)
	s := detect.New(0)
	if err := s.Consume(p.drain()); err != nil {
		t.Fatal(err)
	}
	return len(s.Pairs.Groups[detect.Observed]) == 0
}

func TestEdgesThroughTheKernelAreExact(t *testing.T) {
	const near, far, other, otherFar, listener, address = 3, 4, 5, 6, 7, 1 << 40
	steps := func(all ...func()) func() {
		return func() {
			for _, step := range all {
				step()
			}
		}
	}
	pair, nothing := func() { Paired(near, far) }, steps()
	send := func(size, n int) func() { return func() { Sending(near, size); Sent(near, size, n) } }
	begin := func() { Sending(near, 2) }
	receive := func(n int) func() { return func() { Received(far, n) } }
	hangUp, findEnd := func() { Closing(near) }, func() { FoundEnd(far, true) }
	duplicate, closeCopy := func() { Duplicated(near, other) }, func() { Closing(other) }
	closeBoth, listenAnew := steps(hangUp, func() { Closing(far) }), func() { ForgetDials(listener) }
	dial := func(fd int) func() { return func() { Dialed(fd, Dialing(fd, listener, true), listener) } }
	accept := func(fd int) func() { return func() { Accepted(fd, listener, listener) } }
	sockets, bind := func() { Opened(near, true); Opened(far, true) }, func() { Binding(address) }
	post := func(text string) func() { return func() { Posting(near, address, []byte(text)) } }
	collect := func(text string) func() { return func() { Collected(far, address, []byte(text)) } }
	ping, pinged := post("ping"), collect("ping")

	for name, c := range map[string]struct {
		before, tell, hear func()
		ordered            bool
	}{
		"its first byte":           {steps(pair, send(9, 2)), send(2, 2), receive(3), true},
		"the bytes before":         {steps(pair, send(9, 2)), send(2, 2), receive(2), false},
		"bytes from elsewhere":     {pair, send(2, 2), receive(3), false},
		"half of two at once":      {pair, steps(begin, begin), receive(2), false},
		"all of two at once":       {pair, steps(begin, begin), receive(4), true},
		"the end":                  {pair, hangUp, findEnd, true},
		"data before the end":      {steps(pair, send(1, 1)), hangUp, receive(1), false},
		"the end of a copy":        {steps(pair, duplicate, hangUp), closeCopy, findEnd, true},
		"an end before the close":  {steps(pair, func() { ShuttingDown(near, false) }), hangUp, findEnd, false},
		"the next in its place":    {pair, steps(send(1, 1), closeBoth), steps(pair, send(1, 1), receive(1)), false},
		"its connection":           {dial(other), dial(near), steps(accept(otherFar), accept(far)), true},
		"an earlier connection":    {dial(other), dial(near), accept(otherFar), false},
		"closed before the accept": {dial(near), hangUp, steps(accept(far), findEnd), true},
		"a listener that has gone": {nothing, dial(near), steps(listenAnew, dial(other), accept(far)), false},
		"its datagram":             {steps(sockets, post("lost")), ping, pinged, true},
		"another datagram":         {steps(sockets, post("pong")), ping, collect("pong"), false},
		"one of two alike":         {steps(sockets, ping), ping, pinged, false},
		"both of two alike":        {steps(sockets, ping), ping, steps(pinged, pinged), true},
		"one before the socket":    {sockets, ping, steps(bind, ping, pinged), false},
	} {
		for _, window := range []uint64{0, wire.WholeRun} {
			if got := ordersAccesses(t, window, c.before, c.tell, c.hear); got != c.ordered {
				t.Errorf("%s, with a window of %d: ordered: %t, want %t", name, window, got, c.ordered)
			}
		}
	}
}
