package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/predict"
)

// A loadedTrace is the input of predict and stats: a recording or an STD trace.
type loadedTrace struct {
	name      string
	recording *explain.Run

	*stdtrace.Trace
	index *predict.Trace
}

// loadTrace reads a file, or with - standard input. With no checks, it turns a
// recording into the STD trace of its shared events.
func loadTrace(path string, stdin io.Reader, set checks.Set, budget time.Duration) (t loadedTrace, err error) {
	t.name = "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return t, err
		}
		defer func() { _ = file.Close() }()
		t.name, stdin = path, file
	}
	input := bufio.NewReader(stdin)
	if !recording.Starts(input) {
		err = t.readSTD(input)
		return t, t.explain(err)
	}
	x, header, err := execute.Load(input, set)
	if err != nil {
		return t, t.explain(err)
	}
	saved := explain.NewSubject(header.Package, header.Root, set, budget, source.OnDisk(nil)).Run(x)
	if set != 0 {
		t.recording = saved
		return t, nil
	}
	text, converted := io.Pipe()
	go func() { converted.CloseWithError(errors.Join(saved.WriteSTD(converted), saved.Close())) }()
	err = errors.Join(t.readSTD(text), text.Close())
	return t, t.explain(err)
}

func (t *loadedTrace) readSTD(r io.Reader) (err error) {
	if t.Trace, err = stdtrace.Read(r); err == nil {
		t.index, err = t.Index()
	}
	return err
}

// explain puts an error, which may be nil, in the terms of the trace's file.
func (t loadedTrace) explain(err error) error {
	if fault, ok := errors.AsType[*stdtrace.Error](err); ok {
		return fmt.Errorf("%s:%d: %s", t.name, fault.Line, fault.Cause)
	}
	if fault, ok := errors.AsType[*predict.PairError](err); ok {
		return fmt.Errorf("%s: lines %d and %d %s, so they cannot race", t.name, t.Line(fault.I), t.Line(fault.J), fault.Cause)
	}
	if fault, ok := errors.AsType[*predict.CycleError](err); ok && t.Trace != nil {
		return fmt.Errorf("%s: the topology is not a tree, as it has the cycle %s; use -algo=auto or -algo=general", t.name, cycleText(t.threadNames(fault.Threads)))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.name, err)
	}
	return nil
}
