package explain

import (
	"errors"
	"fmt"
	"io"

	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An EventCount is how many events of one kind a stack made.
type EventCount struct {
	Kind  string
	Stack []finding.Frame
	Count int64
}

// Events says where the run's events came from.
func (r *Run) Events() (all []EventCount, err error) {
	type origin struct {
		context uint32
		kind    string
	}
	for _, p := range r.Processes {
		e, err := r.Explainer(p)
		if err != nil {
			return nil, err
		}
		counts := map[origin]int64{}
		for block, err := range p.Log.Blocks(0, p.Log.Len()) {
			if err != nil {
				return nil, err
			}
			for i := range block {
				o := origin{block[i].Context, kindName(&block[i])}
				if block[i].Kind == wire.Context {
					o.context = 0 // or else each stack would be a sample
				}
				counts[o]++
			}
		}
		for o, count := range counts {
			stack := e.Stack(o.context)
			if len(stack) == 0 {
				stack = []finding.Frame{{Function: "(" + o.kind + ", no stack)"}}
			}
			all = append(all, EventCount{o.kind, stack, count})
		}
	}
	return all, nil
}

func kindName(r *wire.Record) string {
	switch r.Kind {
	case wire.Read, wire.Write:
		switch {
		case r.Mask == 0:
			return "new object"
		case r.Kind == wire.Read:
			return "read"
		}
		return "write"
	case wire.Context:
		return "new stack"
	case wire.Lock, wire.Unlock, wire.RLock, wire.RUnlock, wire.TryFailed:
		return "lock"
	case wire.Load, wire.Store, wire.Update:
		return "atomic"
	case wire.Send, wire.Receive, wire.Rendezvous, wire.Close, wire.Closed:
		return "channel"
	case wire.Start, wire.End, wire.Name:
		return "goroutine"
	}
	return "other synchronization"
}

// WriteSTD writes the shared events of the program's own process in the STD format.
func (r *Run) WriteSTD(w io.Writer) error {
	p := r.Main()
	events, contexts, badLog := decide.Whole(&p.Log, p.Detector.Contexts)
	e, badSymbols := r.Explainer(p)
	if err := errors.Join(badLog, badSymbols); err != nil {
		return err
	}
	return stdtrace.Write(w, events, func(event int) string {
		if at := e.At(contexts[event]); at.File != "" {
			return fmt.Sprintf("%s:%d", at.File, at.Line)
		}
		return "0"
	})
}
