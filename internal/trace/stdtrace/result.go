package stdtrace

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/predict"
)

// Result puts a prediction for the trace in the form that reports take.
func (t *Trace) Result(name string, p predict.Prediction) result.Result {
	r := result.Result{Package: name, Complete: !p.Truncated, Undecided: p.Undecided}
	if p.Truncated {
		r.Reasons = []string{"time ran out before every pair of accesses was tried; raise -budget"}
	}
	accesses := t.accesses(p.Races)
	for _, pair := range p.Races {
		race := result.Race{
			Kind:     result.Predicted,
			Variable: legible(t.variables.list[t.Events[pair.First].Operand]),
			Accesses: [2]result.Access{accesses[pair.First], accesses[pair.Second]},
		}
		if pair.Observed {
			race.Kind = result.Observed
		}
		r.Races = append(r.Races, race)
	}
	result.Annotate(&r)
	return r
}

// accesses describes the events of some races, each with the locks that its thread held.
func (t *Trace) accesses(races []predict.Pair) map[int]result.Access {
	racing := map[int]bool{}
	for _, pair := range races {
		racing[pair.First], racing[pair.Second] = true, true
	}
	type hold struct{ acquire, depth int }
	held := map[int32]map[int32]hold{} // by thread and lock
	numbers := t.threadNumbers()
	accesses := map[int]result.Access{}
	for i := 0; len(accesses) < len(racing); i++ {
		e := t.Events[i]
		switch {
		case e.Op == predict.Acquire:
			if held[e.Thread] == nil {
				held[e.Thread] = map[int32]hold{}
			}
			h, again := held[e.Thread][e.Operand]
			if h.depth++; !again {
				h.acquire = i
			}
			held[e.Thread][e.Operand] = h
		case e.Op == predict.Release:
			if h := held[e.Thread][e.Operand]; h.depth > 1 {
				held[e.Thread][e.Operand] = hold{h.acquire, h.depth - 1}
			} else {
				delete(held[e.Thread], e.Operand)
			}
		case racing[i]:
			at := t.frame(i)
			a := result.Access{Op: result.Read, File: at.File, Line: at.Line, Event: t.Line(i), Goroutine: numbers[e.Thread]}
			if e.Op == predict.Write {
				a.Op = result.Write
			}
			for _, h := range slices.SortedFunc(maps.Values(held[e.Thread]), func(a, b hold) int { return a.acquire - b.acquire }) {
				a.Locks = append(a.Locks, result.HeldLock{Name: legible(t.locks.list[t.Events[h.acquire].Operand]), At: t.frame(h.acquire)})
			}
			accesses[i] = a
		}
	}
	return accesses
}

// frame reads a location as a line, as FILE:LINE, or else as a name.
func (t *Trace) frame(event int) result.Frame {
	location := t.Location(event)
	colon := strings.LastIndexByte(location, ':')
	if line, ok := number(location[colon+1:]); ok {
		return result.Frame{File: legible(location[:max(colon, 0)]), Line: line}
	}
	return result.Frame{File: legible(location)}
}

// legible escapes a name in some legacy code page. JSON would lose its bytes,
// and the file does not say which page it is.
func legible(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	return strconv.Quote(name)
}

// threadNumbers gives T122 the number 122. Threads with other names get the
// unused numbers from 1, in the order in which they appear.
func (t *Trace) threadNumbers() []int {
	numbers, taken := make([]int, len(t.threads.list)), map[int]bool{}
	var others []int
	for i, name := range t.threads.list {
		if n, ok := number(strings.TrimPrefix(name, "T")); ok && !taken[n] {
			numbers[i], taken[n] = n, true
		} else {
			others = append(others, i)
		}
	}
	for n := 1; len(others) > 0; n++ {
		if !taken[n] {
			numbers[others[0]], others = n, others[1:]
		}
	}
	return numbers
}
