// Package wiretest writes logs by hand, for tests of what reads them.
package wiretest

import "github.com/racecheck/racecheck/internal/trace/wire"

// A Log is a log under construction.
type Log struct {
	Records    []wire.Record
	epoch      uint32
	goroutines uint32
	gaps       uint32
	contexts   map[uint32]uint32
}

// A Goroutine adds its events to a log.
type Goroutine struct {
	log       *Log
	id, epoch uint32
	locks     int
}

// Main starts a log, and returns it with its first goroutine.
func Main() (*Log, *Goroutine) {
	log := &Log{contexts: map[uint32]uint32{}}
	return log, (&Goroutine{log: log}).Go()
}

func (g *Goroutine) advance() uint32 {
	g.log.epoch += 2
	g.epoch = g.log.epoch + uint32(min(g.locks, 1))
	return g.epoch
}

// context returns a stack of one frame at a position, which tests use as a line number.
func (l *Log) context(position uint32) uint32 {
	if l.contexts[position] == 0 {
		l.contexts[position] = uint32(len(l.contexts) + 1)
		l.Records = append(l.Records, wire.Record{Kind: wire.Context, Context: l.contexts[position], Count: position})
	}
	return l.contexts[position]
}

// Go starts a goroutine.
func (g *Goroutine) Go() *Goroutine {
	g.log.goroutines++
	child := &Goroutine{log: g.log, id: g.log.goroutines}
	g.log.Records = append(g.log.Records, wire.Record{Kind: wire.Start, Goroutine: g.id, Epoch: g.advance(), Addr: uint64(child.id), Count: child.advance()})
	return child
}

// Access returns an access made now, at a line, for Add to log now or later.
func (g *Goroutine) Access(kind wire.Kind, addr uint64, line uint32) wire.Record {
	return wire.Record{Kind: kind, Goroutine: g.id, Epoch: g.epoch, Context: g.log.context(line), Addr: addr &^ 7, Mask: 1 << (addr % 8), Count: 1}
}

// Add logs a record with some more flags.
func (l *Log) Add(r wire.Record, flags wire.Flags) {
	r.Flags |= flags
	l.Records = append(l.Records, r)
}

// Read logs a read at once.
func (g *Goroutine) Read(addr uint64, line uint32) { g.log.Add(g.Access(wire.Read, addr, line), 0) }

// Write logs a write at once.
func (g *Goroutine) Write(addr uint64, line uint32) { g.log.Add(g.Access(wire.Write, addr, line), 0) }

// Do logs an operation on the object at addr.
func (g *Goroutine) Do(kind wire.Kind, addr uint64, flags ...wire.Flags) {
	r := wire.Record{Kind: kind, Goroutine: g.id, Addr: addr}
	switch kind {
	case wire.Lock, wire.RLock:
		g.locks++
	case wire.Unlock, wire.RUnlock:
		g.locks = max(g.locks-1, 0)
	case wire.Load, wire.Store, wire.Update:
		r.Context = g.log.context(wire.Atomic | 1000)
	}
	if r.Epoch = g.epoch; kind.EndsEpoch() {
		r.Epoch = g.advance()
	}
	for _, flag := range flags {
		r.Flags |= flag
	}
	g.log.Add(r, 0)
}

// Section runs body, which may be nil, under the mutex at addr.
func (g *Goroutine) Section(addr uint64, body func()) {
	g.Do(wire.Lock, addr)
	if body != nil {
		body()
	}
	g.Do(wire.Unlock, addr)
}

// Count logs an Add to the WaitGroup at addr, or with a negative delta a Done.
func (g *Goroutine) Count(addr uint64, delta int, line uint32) {
	r := wire.Record{Kind: wire.Mutate, Mask: uint8(wire.WaitGroup), Goroutine: g.id, Context: g.log.context(line), Addr: addr}
	if r.Epoch, r.Count = g.advance(), uint32(max(delta, -delta)); delta < 0 {
		r.Kind = wire.Release
	}
	g.log.Add(r, 0)
}

// Gap ends a window, and leaves out the synchronization that body makes after it.
func (l *Log) Gap(body func()) {
	l.gaps++
	l.Add(wire.Record{Kind: wire.Gap, Count: l.gaps}, 0)
	logged := len(l.Records)
	body()
	l.Records = l.Records[:logged]
}

// Join has the goroutine join the window after the last gap.
func (g *Goroutine) Join() {
	g.log.Add(wire.Record{Kind: wire.Join, Goroutine: g.id, Epoch: g.advance(), Count: g.log.gaps + 1, Mask: uint8(g.locks)}, 0)
}
