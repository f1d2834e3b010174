package explain

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/predict"
)

// A trace is one in the STD format.
type trace struct{ *stdtrace.Trace }

// Trace puts the trace's races and deadlocks in the form that reports take.
func Trace(std *stdtrace.Trace, name string, p predict.Prediction, d predict.Deadlocks) finding.Result {
	t := trace{std}
	r := finding.Result{Package: name, Undecided: p.Undecided + d.Undecided}
	if p.Truncated {
		r.Reasons = append(r.Reasons, "time ran out before every pair of accesses was tried; raise -budget")
	}
	if d.Truncated {
		r.Reasons = append(r.Reasons, "time or memory ran out before every cycle of acquires was tried; raise -budget or -memory")
	}
	if d.Capped {
		r.Reasons = append(r.Reasons, fmt.Sprintf("there are more deadlocks than are listed: the limit is %d at the same locations, and %d in all; mend these first", predict.MaxRepeats, predict.MaxDeadlocks))
	}
	r.Complete = len(r.Reasons) == 0

	wanted := map[int]bool{}
	for _, pair := range p.Races {
		wanted[pair.First], wanted[pair.Second] = true, true
	}
	for _, deadlock := range d.Found {
		for _, event := range deadlock.Events {
			wanted[event] = true
		}
	}
	accesses := t.accesses(wanted)
	for _, pair := range p.Races {
		race := finding.Finding{
			Type: finding.Race, Kind: finding.Predicted,
			Variable: legible(t.Variables()[t.Events[pair.First].Operand]),
			Parties:  []finding.Party{accesses[pair.First], accesses[pair.Second]},
		}
		if pair.Observed {
			race.Kind = finding.Observed
		}
		r.Findings = append(r.Findings, race)
	}
	for _, deadlock := range d.Found {
		r.Findings = append(r.Findings, t.bug(deadlock, accesses))
	}
	finding.Annotate(&r, source.OnDisk(nil))
	return r
}

// bug describes a deadlock, whose events are among accesses.
func (t trace) bug(d predict.Deadlock, accesses map[int]finding.Party) finding.Finding {
	bug := finding.Finding{Type: finding.Deadlock, Kind: finding.Predicted}
	if d.Observed {
		bug.Kind = finding.Observed
	}
	var locks []string
	for i, event := range d.Events {
		a, holder := accesses[event], accesses[d.Events[(i+1)%len(d.Events)]]
		lock := legible(t.Locks()[t.wantedLock(event)])
		held := slices.IndexFunc(holder.Locks, func(l finding.HeldLock) bool { return l.Name == lock })
		locks, bug.Parties = append(locks, lock), append(bug.Parties, finding.Party{
			Op: finding.Lock, Object: lock, File: a.File, Line: a.Line, Event: a.Event, Goroutine: a.Goroutine, Locks: a.Locks,
			HeldBy: &finding.Holder{Goroutine: holder.Goroutine, At: holder.Locks[held].At},
		})
	}
	last := len(locks) - 1
	bug.Summary = fmt.Sprintf("%d threads wait in a cycle for %s and %s", len(locks), strings.Join(locks[:last], ", "), locks[last])
	return bug
}

// wantedLock returns the lock of an acquire or a request.
func (t trace) wantedLock(event int) int32 {
	if i, ok := slices.BinarySearchFunc(t.Requests, event, func(r predict.Request, event int) int { return r.Event - event }); ok {
		return t.Requests[i].Lock
	}
	return t.Events[event].Operand
}

// accesses describes some events, each with the locks that its thread held just before it.
func (t trace) accesses(wanted map[int]bool) map[int]finding.Party {
	type hold struct{ acquire, depth int }
	held := map[int32]map[int32]hold{} // by thread and lock
	numbers := t.threadNumbers()
	accesses := map[int]finding.Party{}
	for i := 0; len(accesses) < len(wanted); i++ {
		e := t.Events[i]
		if wanted[i] {
			at := t.frame(i)
			a := finding.Party{Op: finding.Read, File: at.File, Line: at.Line, Event: t.Line(i), Goroutine: numbers[e.Thread]}
			if e.Op == predict.Write {
				a.Op = finding.Write
			}
			for _, h := range slices.SortedFunc(maps.Values(held[e.Thread]), func(a, b hold) int { return a.acquire - b.acquire }) {
				a.Locks = append(a.Locks, finding.HeldLock{Name: legible(t.Locks()[t.Events[h.acquire].Operand]), At: t.frame(h.acquire)})
			}
			accesses[i] = a
		}
		switch e.Op {
		case predict.Acquire:
			if held[e.Thread] == nil {
				held[e.Thread] = map[int32]hold{}
			}
			h, again := held[e.Thread][e.Operand]
			if h.depth++; !again {
				h.acquire = i
			}
			held[e.Thread][e.Operand] = h
		case predict.Release:
			if h := held[e.Thread][e.Operand]; h.depth > 1 {
				held[e.Thread][e.Operand] = hold{h.acquire, h.depth - 1}
			} else {
				delete(held[e.Thread], e.Operand)
			}
		}
	}
	return accesses
}

// frame reads a location as a line, as FILE:LINE, or else as a name.
func (t trace) frame(event int) finding.Frame {
	location := t.Location(event)
	colon := strings.LastIndexByte(location, ':')
	if line, ok := stdtrace.Number(location[colon+1:]); ok {
		return finding.Frame{File: legible(location[:max(colon, 0)]), Line: line}
	}
	return finding.Frame{File: legible(location)}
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
func (t trace) threadNumbers() []int {
	numbers, taken := make([]int, len(t.Threads())), map[int]bool{}
	var others []int
	for i, name := range t.Threads() {
		if n, ok := stdtrace.Number(strings.TrimPrefix(name, "T")); ok && !taken[n] {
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
