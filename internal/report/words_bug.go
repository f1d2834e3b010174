package report

// This file has the wording of bugs and of explored schedules, in plain text.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

const (
	witnessTitle   = "It happens in this order"
	scheduleTitle  = "The switches of the schedule that matter"
	callsTitle     = "The calls that racecheck added"
	generatedTitle = "A test that shows it"
)

// addedCalls is those of a finding in one line.
func addedCalls(f *finding.Finding) string {
	together := min(len(f.Calls), 2)
	text := strings.Join(f.Calls[:together], " beside ")
	if len(f.Calls) > together {
		text += ", and then " + strings.Join(f.Calls[together:], ", ")
	}
	return plain(text)
}

// generatedLines returns those of a finding's generated test, indented with spaces.
func generatedLines(f *finding.Finding) (lines []string) {
	for line := range strings.Lines(f.GeneratedTest) {
		text := strings.TrimLeft(line, "\t")
		lines = append(lines, strings.Repeat("    ", len(line)-len(text))+plain(strings.TrimRight(text, "\r\n")))
	}
	return lines
}

// notReproduced is a sentence on a finding that could not be made to happen, or else "".
func notReproduced(f *finding.Finding) string {
	if !f.Unreproduced() {
		return ""
	}
	return strings.TrimRight("Not reproduced: "+plain(f.NotReproduced), ":. ") + "."
}

// object is the name of what an operation works on, or else its sort.
func object(op finding.Op, name string) string {
	switch op {
	case finding.Lock, finding.RLock, finding.Unlock, finding.RUnlock:
		name = cmp.Or(name, "a lock")
	case finding.Send, finding.Receive, finding.Close:
		name = cmp.Or(name, "a channel")
	case finding.Add, finding.Done:
		name = cmp.Or(name, "a WaitGroup")
	case finding.Wait:
		name = cmp.Or(name, "a WaitGroup or a Cond")
	case finding.Signal:
		name = cmp.Or(name, "a Cond")
	default:
	}
	return plain(name)
}

// role is what a party does or waits to do: "waits to send on jobs".
func role(b *finding.Finding, p *finding.Party) string {
	if !stuck(b) {
		return deed(finding.Step{Op: cmp.Or(p.Op, finding.Fail), Object: p.Object})
	}
	switch object := object(p.Op, p.Object); p.Op {
	case finding.Lock:
		return "waits to take " + object
	case finding.RLock:
		return "waits to take " + object + " for reading"
	case finding.Send:
		return "waits to send on " + object
	case finding.Receive:
		return "waits to receive from " + object
	case finding.Select:
		return strings.TrimSuffix("waits in a select on "+object, " on ")
	default:
		return strings.TrimSuffix("waits for "+object, " for ")
	}
}

// crowd names a party: "goroutine 7 (and 2 more like it)".
func crowd(b *finding.Finding, p *finding.Party) string {
	if p.Count > 1 {
		return fmt.Sprintf("%s (and %d more like it)", actor(b, p.Goroutine), p.Count-1)
	}
	return actor(b, p.Goroutine)
}

// heldBy says who has the lock that a party waits for, or is "".
func heldBy(b *finding.Finding, p *finding.Party) string {
	switch h := p.HeldBy; {
	case h == nil:
		return ""
	case h.Goroutine == p.Goroutine:
		return "it took itself" + at(h.At)
	case h.Ended:
		return actor(b, h.Goroutine) + " took" + at(h.At) + " and held when it ended"
	case h.At == finding.Frame{}:
		return actor(b, h.Goroutine) + " holds"
	default:
		return actor(b, h.Goroutine) + " took" + at(h.At)
	}
}

// plight is all that is known of a party but its position.
func plight(b *finding.Finding, p *finding.Party) string {
	text := crowd(b, p)
	if len(p.Locks) > 0 {
		text += ", " + holding(p) + ","
	}
	text += " " + role(b, p)
	if p.Event != 0 {
		text += fmt.Sprintf(" at event %d", p.Event)
	}
	if holder := heldBy(b, p); holder != "" {
		text += ", which " + holder
	}
	return text
}

// waitsIn returns the party that is stuck in step i of a bug's witness, or nil.
func waitsIn(b *finding.Finding, i int) *finding.Party {
	step := b.Witness[i]
	if !stuck(b) || slices.ContainsFunc(b.Witness[i+1:], func(s finding.Step) bool { return s.Goroutine == step.Goroutine }) {
		return nil
	}
	for j, p := range b.Parties {
		if p.Goroutine == step.Goroutine && p.Op == step.Op && p.File == step.At.File && p.Line == step.At.Line {
			return &b.Parties[j]
		}
	}
	return nil
}

func stuck(b *finding.Finding) bool { return b.Type == finding.Deadlock || b.Type == finding.Leak }

// bugDeed is what step i of a bug's witness does, or waits to do.
func bugDeed(b *finding.Finding, i int) string {
	if p := waitsIn(b, i); p != nil {
		return role(b, p)
	}
	return deed(b.Witness[i])
}

func bugStep(b *finding.Finding, i int) string {
	return actor(b, b.Witness[i].Goroutine) + " " + bugDeed(b, i) + at(b.Witness[i].At)
}

func switchStep(s finding.Switch) string {
	return fmt.Sprintf("goroutine %d %s%s", s.Goroutine, plain(s.What), at(s.At))
}
