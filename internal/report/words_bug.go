package report

// This file has the wording of bugs and of explored schedules, in plain text.

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

const (
	witnessTitle  = "It happens in this order"
	scheduleTitle = "The switches of the schedule that matter"
)

func bugNoun(t result.BugType) string {
	switch t {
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
	if b.Type != result.Deadlock && b.Type != result.Leak {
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

func bugStep(b *result.Bug, step result.Step) string {
	return bugActor(b, step.Goroutine) + " " + deed(step) + at(step.At)
}

func switchStep(s result.Switch) string {
	return fmt.Sprintf("goroutine %d %s%s", s.Goroutine, plain(s.What), at(s.At))
}
