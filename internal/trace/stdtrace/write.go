package stdtrace

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/racecheck/racecheck/predict"
)

// Write writes a valid trace as STD, with the location that a function gives
// for each event. Threads, variables and locks are named T0, V0, L0 and so on.
//
// STD lacks two things. Each is spelled out in more lines, in a way that adds
// no race and hides none:
//
//   - A Wait for event 7 is a read of a variable E7, which the thread of event 7
//     writes straight after it. Both hold a lock E7.lock.
//   - A thread T2 that shares lock L1 takes a lock of its own, L1.T2. An
//     exclusive section takes L1 and then all of those.
//
// The second can multiply the size. If the result would be too long for [Read],
// Write returns an error and writes nothing.
func Write(w io.Writer, events []predict.Event, location func(event int) string) error {
	return write(w, events, nil, location)
}

// Write is like the function [Write], and keeps the trace's requests too.
func (t *Trace) Write(w io.Writer) error { return write(w, t.Events, t.Requests, t.Location) }

func write(w io.Writer, events []predict.Event, requests []predict.Request, location func(event int) string) error {
	out := writer{Writer: bufio.NewWriter(w), awaited: map[int32]bool{}, sharers: map[int32][]int32{}}
	if lines := out.survey(events); lines > maxLines {
		return fmt.Errorf("STD has no shared locks or ordering edges, and spelling them out takes %d lines, over the limit of %d", lines, maxLines)
	}
	separators := strings.NewReplacer("|", "_", "\n", " ", "\r", " ")
	for i, e := range events {
		out.thread, out.location = e.Thread, separators.Replace(location(i))
		if len(requests) > 0 && requests[0].Event == i {
			out.text("req", fmt.Sprint("L", requests[0].Lock))
			requests = requests[1:]
		} else {
			out.event(e)
		}
		if out.awaited[int32(i)] {
			out.signal(predict.Write, int32(i))
		}
	}
	return out.Flush()
}

type writer struct {
	*bufio.Writer
	awaited map[int32]bool    // by event
	sharers map[int32][]int32 // by lock: the threads that ever share it

	// Those of the event being written.
	thread   int32
	location string
}

// survey fills the writer's tables and returns the number of lines to come.
func (w *writer) survey(events []predict.Event) (lines int64) {
	seen := map[predict.Event]bool{}
	for _, e := range events {
		if e.Op == predict.Wait {
			w.awaited[e.Operand] = true
			lines += 2
		} else if e.Op == predict.AcquireShared && !seen[e] {
			seen[e], w.sharers[e.Operand] = true, append(w.sharers[e.Operand], e.Thread)
		}
	}
	for _, e := range events {
		if e.Op == predict.Acquire || e.Op == predict.Release {
			lines += int64(len(w.sharers[e.Operand]))
		}
	}
	return lines + int64(len(events)+3*len(w.awaited))
}

func (w *writer) event(e predict.Event) {
	switch e.Op {
	case predict.Read, predict.Write:
		w.line(e.Op, fmt.Sprint("V", e.Operand))
	case predict.Fork, predict.Join:
		w.line(e.Op, fmt.Sprint("T", e.Operand))
	case predict.Acquire, predict.Release:
		w.line(e.Op, fmt.Sprint("L", e.Operand))
		for _, thread := range w.sharers[e.Operand] {
			w.line(e.Op, fmt.Sprint("L", e.Operand, ".T", thread))
		}
	case predict.AcquireShared, predict.ReleaseShared:
		w.line(e.Op, fmt.Sprint("L", e.Operand, ".T", e.Thread))
	case predict.Wait:
		w.signal(predict.Read, e.Operand)
	default:
		w.line(e.Op, "")
	}
}

// signal reads or writes the variable that says that an event has run.
func (w *writer) signal(op predict.Op, event int32) {
	name := fmt.Sprint("E", event)
	w.line(predict.Acquire, name+".lock")
	w.line(op, name)
	w.line(predict.Release, name+".lock")
}

func (w *writer) line(op predict.Op, operand string) { w.text(mnemonic(op), operand) }

func (w *writer) text(word, operand string) {
	_, _ = fmt.Fprintf(w, "T%d|%s(%s)|%s\n", w.thread, word, operand, w.location) // Flush reports any error
}

func mnemonic(op predict.Op) string {
	switch op {
	case predict.Read:
		return "r"
	case predict.Write:
		return "w"
	case predict.Acquire, predict.AcquireShared:
		return "acq"
	case predict.Release, predict.ReleaseShared:
		return "rel"
	case predict.Fork:
		return "fork"
	case predict.Join:
		return "join"
	}
	return "dummy"
}
