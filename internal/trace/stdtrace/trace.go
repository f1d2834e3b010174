// Package stdtrace reads and writes traces in the STD format of the RAPID race
// detector, which has one event a line: THREAD|OP(OPERAND)|LOCATION.
package stdtrace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/racecheck/racecheck/predict"
)

// A Trace is the events of an STD file, with the names and lines that they had there.
type Trace struct {
	Events []predict.Event
	// Positions has, by event, a number that stands for its location.
	Positions []int32
	// Requests are the lines at which threads still wait for a lock when the
	// trace ends, in order.
	Requests []predict.Request

	lines                                []int32 // by event
	threads, variables, locks, locations names
}

// An Error is a fault at a line of a file.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Index prepares the trace for prediction. If no run can have produced the
// trace, the error is an [*Error].
func (t *Trace) Index() (*predict.Trace, error) {
	index, err := predict.NewTrace(t.Events)
	if fault, ok := errors.AsType[*predict.TraceError](err); ok {
		cause := t.describe(fault.Event) + " " + fault.Cause
		if fault.Other >= 0 {
			cause += fmt.Sprintf(" (line %d: %s)", t.Line(fault.Other), t.describe(fault.Other))
		}
		return nil, &Error{t.Line(fault.Event), cause}
	}
	return index, err
}

// Line returns the line of an event, from 1.
func (t *Trace) Line(event int) int { return int(t.lines[event]) }

// EventAt returns the event on a line, if there is one.
func (t *Trace) EventAt(line int) (event int, ok bool) {
	return slices.BinarySearchFunc(t.lines, line, func(have int32, want int) int { return int(have) - want })
}

// Thread returns the name of a thread, fit to print.
func (t *Trace) Thread(thread int32) string { return printable(t.threads.list[thread]) }

// Threads returns their names by their numbers, as the file has them.
func (t *Trace) Threads() []string { return t.threads.list }

// Variables is Threads for variables.
func (t *Trace) Variables() []string { return t.variables.list }

// Locks is Threads for locks.
func (t *Trace) Locks() []string { return t.locks.list }

// Location returns the last field of an event's line.
func (t *Trace) Location(event int) string {
	switch p := t.Positions[event]; p & kindMask {
	case numbered:
		return strconv.Itoa(int(p >> kindBits))
	case named:
		return t.locations.list[p>>kindBits]
	}
	return ""
}

// A position is a number with one of these kinds in its low bits. Most files
// number their locations, often one for each line, and those need no table.
const (
	numbered = iota + 1 // the location is that number
	named               // the number indexes Trace.locations
	unknown             // the location is empty, and the number is the line

	kindBits = 2
	kindMask = 1<<kindBits - 1
)

// describe returns the first two fields of an event that has an effect.
func (t *Trace) describe(event int) string {
	e, operands := t.Events[event], &t.locks
	switch e.Op {
	case predict.Read, predict.Write:
		operands = &t.variables
	case predict.Fork, predict.Join:
		operands = &t.threads
	}
	return fmt.Sprintf("%s|%s(%s)", t.Thread(e.Thread), mnemonic(e.Op), printable(operands.list[e.Operand]))
}

// printable quotes text from a file if it is long or could upset a terminal.
func printable(text string) string {
	if quoted := quote(text); quoted[1:len(quoted)-1] != text {
		return quoted
	}
	return text
}

func quote(text string) string {
	const limit = 60
	if len(text) > limit {
		text = text[:limit] + "..."
	}
	return strconv.Quote(text)
}

// names numbers strings in the order in which they first come.
type names struct {
	list []string
	ids  map[string]int32
}

func (n *names) id(name []byte) int32 {
	id, ok := n.ids[string(name)]
	if !ok {
		if n.ids == nil {
			n.ids = map[string]int32{}
		}
		id = int32(len(n.list))
		n.list = append(n.list, string(name))
		n.ids[n.list[id]] = id
	}
	return id
}
