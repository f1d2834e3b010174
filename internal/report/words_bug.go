package report

// This file has the wording of bugs and of explored schedules, in plain text.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

const (
	witnessTitle  = "It happens in this order"
	scheduleTitle = "The switches of the schedule that matter"
)

// bugNoun names a type of bug. The empty type stands for a race.
func bugNoun(t result.BugType) string {
	switch t {
	case "":
		return "data race"
	case result.Leak:
		return "goroutine leak"
	case result.Misuse:
		return "synchronization misuse"
	case result.Failure:
		return "test failure"
	default:
		return plain(string(t))
	}
}

// bugHeadline is a bug in one line: "Observed goroutine leak: nobody closes jobs".
func bugHeadline(b *result.Bug) string {
	return strings.TrimSuffix(capital(plain(string(b.Kind)))+" "+bugNoun(b.Type)+": "+plain(b.Summary), ": ")
}

func bugSubject(b *result.Bug) string { return cmp.Or(plain(b.Summary), bugNoun(b.Type)) }

// bugEvidence says what a kind of bug rests on.
func bugEvidence(kind result.Kind) string {
	switch kind {
	case result.Observed:
		return "It happened in this run."
	case result.Confirmed:
		return "A steered re-run of the test made it happen."
	default:
		return "A checked reordering of this run leads to it."
	}
}

// notReproduced is a sentence on a finding that could not be made to happen, or else "".
func notReproduced(label result.Label) string {
	if !label.Unreproduced() {
		return ""
	}
	return strings.TrimRight("Not reproduced: "+plain(label.NotReproduced), ":. ") + "."
}

// bugActor names a goroutine, or a thread if the bug is from a trace.
func bugActor(b *result.Bug, id int) string {
	var first result.Access
	if len(b.Goroutines) > 0 {
		first = b.Goroutines[0].Access()
	}
	return actorLike(&first, id)
}

// object is the name of what an operation works on, or else its sort.
func object(op result.Op, name string) string {
	switch op {
	case result.Lock, result.RLock, result.Unlock, result.RUnlock:
		name = cmp.Or(name, "a lock")
	case result.Send, result.Receive, result.Close:
		name = cmp.Or(name, "a channel")
	case result.Add, result.Done:
		name = cmp.Or(name, "a WaitGroup")
	case result.Wait:
		name = cmp.Or(name, "a WaitGroup or a Cond")
	case result.Signal:
		name = cmp.Or(name, "a Cond")
	default:
	}
	return plain(name)
}

// role is what a party does or waits to do: "waits to send on jobs".
func role(b *result.Bug, p *result.Party) string {
	if !stuck(b) {
		return deed(result.Step{Op: cmp.Or(p.Op, result.Fail), Object: p.Object})
	}
	switch object := object(p.Op, p.Object); p.Op {
	case result.Lock:
		return "waits to take " + object
	case result.RLock:
		return "waits to take " + object + " for reading"
	case result.Send:
		return "waits to send on " + object
	case result.Receive:
		return "waits to receive from " + object
	case result.Select:
		return strings.TrimSuffix("waits in a select on "+object, " on ")
	default:
		return strings.TrimSuffix("waits for "+object, " for ")
	}
}

// crowd names a party: "goroutine 7 (and 2 more like it)".
func crowd(b *result.Bug, p *result.Party) string {
	if p.Count > 1 {
		return fmt.Sprintf("%s (and %d more like it)", bugActor(b, p.Goroutine), p.Count-1)
	}
	return bugActor(b, p.Goroutine)
}

// heldBy says who has the lock that a party waits for, or is "".
func heldBy(b *result.Bug, p *result.Party) string {
	switch h := p.HeldBy; {
	case h == nil:
		return ""
	case h.Goroutine == p.Goroutine:
		return "it took itself" + at(h.At)
	case h.Ended:
		return bugActor(b, h.Goroutine) + " took" + at(h.At) + " and held when it ended"
	case h.At == result.Frame{}:
		return bugActor(b, h.Goroutine) + " holds"
	default:
		return bugActor(b, h.Goroutine) + " took" + at(h.At)
	}
}

// plight is all that is known of a party but its position.
func plight(b *result.Bug, p *result.Party) string {
	text := crowd(b, p)
	if len(p.Locks) > 0 {
		text += ", " + holding(new(p.Access())) + ","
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
func waitsIn(b *result.Bug, i int) *result.Party {
	step := b.Witness[i]
	if !stuck(b) || slices.ContainsFunc(b.Witness[i+1:], func(s result.Step) bool { return s.Goroutine == step.Goroutine }) {
		return nil
	}
	for j, p := range b.Goroutines {
		if p.Goroutine == step.Goroutine && p.Op == step.Op && p.File == step.At.File && p.Line == step.At.Line {
			return &b.Goroutines[j]
		}
	}
	return nil
}

func stuck(b *result.Bug) bool { return b.Type == result.Deadlock || b.Type == result.Leak }

// bugDeed is what step i of a bug's witness does, or waits to do.
func bugDeed(b *result.Bug, i int) string {
	if p := waitsIn(b, i); p != nil {
		return role(b, p)
	}
	return deed(b.Witness[i])
}

func bugStep(b *result.Bug, i int) string {
	return bugActor(b, b.Witness[i].Goroutine) + " " + bugDeed(b, i) + at(b.Witness[i].At)
}

func switchStep(s result.Switch) string {
	return fmt.Sprintf("goroutine %d %s%s", s.Goroutine, plain(s.What), at(s.At))
}
