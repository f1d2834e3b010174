package recorder

import (
	"context"
	"errors"
	"fmt"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/trace/merge"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file calls the recorder as a program does, and reads its log as racecheck does.

// A process is a run of a made-up program.
type process struct {
	actors  []*actor
	records []wire.Record // taken from the ring so far
	merger  merge.Merger
}

// An actor is a goroutine of a process.
type actor struct {
	*host.Goroutine
	process *process
}

// A line is a position in the made-up program, counted from the end of the runtime.
type line uint32

// syncLine is the line of everything but accesses.
const syncLine line = 255

func (l line) pc() uintptr { return host.RuntimeEnd + uintptr(l) }

func lineAt(position uint32) line {
	return line(position&wire.PositionBits - positionOf(host.RuntimeEnd))
}

// newProcess ends the last process and begins another, in its main goroutine.
func newProcess() (*process, *actor) {
	forgetInterned()
	return newWarmProcess()
}

// newWarmProcess is newProcess with what the last one interned, as if its code had run before.
func newWarmProcess() (*process, *actor) {
	forgetRun()
	for _, a := range lastProcess.actors {
		a.state().turns, a.state().sweep = [len(goroutine{}.turns)]uint64{}, sweep{} // their epochs will come again
		Retire(a.Handle)
	}
	lastProcess = &process{}
	return lastProcess, lastProcess.adopt(Start(0, host.Text()))
}

var lastProcess = &process{}

func (p *process) adopt(h Handle) *actor {
	a := &actor{host.NewGoroutine(), p}
	a.Handle, p.actors = h, append(p.actors, a)
	return a
}

func (a *actor) state() *goroutine { return goroutineAt(a.Handle) }

// at makes a the running goroutine, in a call at a line. The caller returns from that.
func (a *actor) at(l line) *actor {
	host.Current = a.Goroutine
	a.Call(l.pc())
	return a
}

// enter calls an instrumented function from a line.
func (a *actor) enter(from line) {
	defer a.at(from).at(syncLine).Return()
	Enter(0)
}

// exit returns from one.
func (a *actor) exit() {
	a.at(syncLine)
	Exit()
	a.Return()
	a.Return()
}

func (a *actor) read(l line, addr uintptr) {
	defer a.at(l).Return()
	Read(addr)
}

func (a *actor) write(l line, addr uintptr) {
	defer a.at(l).Return()
	Write(addr)
}

func (a *actor) readRange(l line, addr, size uintptr) {
	defer a.at(l).Return()
	ReadRange(addr, size)
}

func (a *actor) writeRange(l line, addr, size uintptr) {
	defer a.at(l).Return()
	WriteRange(addr, size)
}

// atomic performs an operation on 32 bits.
func (a *actor) atomic(l line, op atomicOp, addr uintptr) {
	defer a.at(l).Return()
	perform(op, host.Pointer(addr), 1, 0)
}

func (a *actor) allocate(addr, size uintptr) {
	defer a.at(syncLine).Return()
	Allocated(addr, size)
}

func (a *actor) spawn() *actor {
	defer a.at(syncLine).Return()
	Spawning(syncLine.pc())
	return a.process.adopt(Start(a.Handle, syncLine.pc()))
}

func (a *actor) end() {
	defer a.at(syncLine).Return()
	End()
}

func (a *actor) betweenTests() {
	defer a.at(syncLine).Return()
	seeking.next = 0
	BetweenTests()
}

// A hold is a way to take a lock.
type hold uint8

const (
	asMutex hold = iota
	asWriter
	asReader
)

func (a *actor) lock(addr uintptr, how hold) {
	defer a.at(syncLine).Return()
	var flags wire.Flags
	if how == asMutex {
		flags = wire.Touches | wire.Early
	}
	Locking(host.Pointer(addr))
	Locked(host.Pointer(addr), how == asReader, flags)
}

func (a *actor) unlock(addr uintptr, how hold) {
	defer a.at(syncLine).Return()
	var flags wire.Flags
	if how == asMutex {
		flags = wire.Touches
	}
	Unlocking(host.Pointer(addr), how == asReader, flags)
}

// buffered sends to or receives from a slot of a channel.
func (a *actor) buffered(kind wire.Kind, channel uintptr, slot int) {
	defer a.at(syncLine).Return()
	ChannelOp(host.Pointer(channel), true)
	Buffered(host.Pointer(channel), host.Pointer(channel+64+uintptr(slot)), a.Handle, kind, uint(slot), 0, false)
}

// sendTo sends on an unbuffered channel.
func (a *actor) sendTo(receiver *actor) {
	receiver.at(syncLine)
	ChannelOp(nil, true)
	Parking()
	receiver.Return()

	defer a.at(syncLine).Return()
	ChannelOp(nil, true)
	Rendezvous(nil, a.Handle, receiver.Handle)
}

// drain empties the ring, and returns the records that it held.
func (p *process) drain() []wire.Record {
	from := len(p.records)
	for records := range p.merger.Drain(ring) {
		p.records = append(p.records, records...)
	}
	return p.records[from:]
}

// A side is one access of a reported pair.
type side struct {
	who   int // the index of its actor
	line  line
	write bool
}

// A pair is two accesses to an address, as reported.
type pair struct {
	first, second side
	addr          uintptr
}

// A verdict is what racecheck makes of a log. Its suspicions include the candidates, whatever becomes of them.
type verdict struct {
	observed, predicted, suspicions []pair
}

// sift passes the log so far through the detector.
func (p *process) sift() (*detect.Detector, error) {
	p.drain()
	s := detect.New(0)
	return s, s.Consume(p.records)
}

// stackOf returns the lines of a context of the log, innermost first.
func (p *process) stackOf(number uint32) (lines []line, err error) {
	s, err := p.sift()
	if err != nil {
		return nil, err
	}
	for _, position := range s.Contexts.Positions(number) {
		lines = append(lines, lineAt(position))
	}
	return lines, nil
}

// judge analyses the log so far.
func (p *process) judge() (v verdict, err error) {
	s, err := p.sift()
	if err != nil {
		return v, err
	}
	sideOf := func(a detect.Access) side {
		return side{int(a.Goroutine) - 1, lineAt(s.Contexts[a.Context].Position), a.Write}
	}
	pairOf := func(p detect.Pair) pair { return pair{sideOf(p.First), sideOf(p.Second), uintptr(p.Addr)} }
	for class, list := range map[detect.Class]*[]pair{detect.Observed: &v.observed, detect.Suspicion: &v.suspicions} {
		for _, group := range s.Pairs.Groups[class] {
			*list = append(*list, pairOf(group.Pairs[0]))
		}
	}

	var log recording.Log
	defer func() { err = errors.Join(err, log.Close()) }()
	if err := log.Append(p.records); err != nil {
		return v, err
	}
	candidates := s.Pairs.Groups[detect.Candidate]
	outcomes, err := decide.Groups(context.Background(), &log, s.Contexts, candidates, predict.Options{})
	for i, outcome := range outcomes {
		v.suspicions = append(v.suspicions, pairOf(candidates[i].Pairs[0]))
		if outcome.Verdict == predict.Race {
			v.predicted = append(v.predicted, pairOf(outcome.Pair))
		}
	}
	return v, err
}

func (p pair) String() string {
	return fmt.Sprintf("g%d at line %d and g%d at line %d, on %s", p.first.who, p.first.line, p.second.who, p.second.line, describe(p.addr))
}

// describe returns a name for an address that is the same in every run.
func describe(addr uintptr) string {
	if addr-data < dataSize {
		return fmt.Sprintf("data+%d", addr-data)
	}
	return fmt.Sprintf("heap+%d", addr-host.Heap)
}
