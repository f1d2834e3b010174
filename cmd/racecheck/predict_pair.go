package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/racecheck/racecheck/predict"
)

// A pairAnswer is the output of -pair.
type pairAnswer struct {
	Verdict   string            `json:"verdict"`
	Algorithm predict.Algorithm `json:"algorithm"`
	Witness   []int             `json:"witness"` // lines
}

func (f predictFlags) decidePair(ctx context.Context, trace loadedTrace, std streams) (int, error) {
	var events [2]int
	for side, line := range f.pair {
		var ok bool
		if events[side], ok = trace.EventAt(line); !ok {
			return 0, fmt.Errorf("%s has no event on line %d; -pair takes line numbers, from 1", trace.name, line)
		}
	}
	d, err := trace.index.Decide(ctx, events[0], events[1], f.options)
	if err != nil {
		return 0, trace.explain(err)
	}
	answer := pairAnswer{d.Verdict.String(), d.Algorithm, make([]int, len(d.Witness))}
	for step, e := range d.Witness {
		answer.Witness[step] = trace.Line(e)
	}
	status, text := exitClean, fmt.Sprintf("%s (%s)\n", answer.Verdict, answer.Algorithm)
	switch d.Verdict {
	case predict.Race:
		status = exitFound
		text += fmt.Sprintf("lines %d and %d are both next after %s\n", f.pair[0], f.pair[1], linesText(answer.Witness))
	case predict.Undecided:
		_, _ = fmt.Fprintln(std.err, "racecheck: the pair is undecided;", f.remedy(ctx))
	}
	if f.json {
		return status, json.NewEncoder(std.out).Encode(answer)
	}
	_, err = io.WriteString(std.out, text)
	return status, err
}

// linesText shortens runs of lines: "lines 4-6 1".
func linesText(lines []int) string {
	if len(lines) == 0 {
		return "no other line"
	}
	text := []byte("lines")
	for len(lines) > 0 {
		run := 1
		for run < len(lines) && lines[run] == lines[0]+run {
			run++
		}
		if text = fmt.Appendf(text, " %d", lines[0]); run > 1 {
			text = fmt.Appendf(text, "-%d", lines[run-1])
		}
		lines = lines[run:]
	}
	return string(text)
}
