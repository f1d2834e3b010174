package report

// This file has the wording that the formats share. All of it is plain text.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// plain spells out whatever a terminal or a CI log would act on: line breaks,
// escape codes, changes of writing direction and workflow commands.
func plain(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) || r == '\t' {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	s = strings.ReplaceAll(b.String(), "##[", `##\x5b`)
	if strings.HasPrefix(strings.TrimSpace(s), "::") {
		s = strings.Replace(s, ":", `\x3a`, 1)
	}
	return s
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// capital is for sentences that start with one of this package's own words.
func capital(s string) string {
	if s == "" {
		return s
	}
	return strings.ToUpper(s[:1]) + s[1:]
}

// names lists the first few of many names.
func names(all []string) string {
	const most = 5
	if len(all) <= most {
		return plain(strings.Join(all, ", "))
	}
	return fmt.Sprintf("%s and %d more", names(all[:most]), len(all)-most)
}

func variable(r *result.Race) string {
	if r.Variable == "" {
		return "an unnamed variable"
	}
	return plain(r.Variable)
}

// headline is a race in one line: "Predicted data race on Cache.hits".
func headline(r *result.Race) string {
	return capital(plain(string(r.Kind))) + " data race on " + variable(r)
}

// evidence says what a kind of race rests on.
func evidence(kind result.Kind) string {
	switch kind {
	case result.Observed:
		return "Nothing ordered the two accesses in this run."
	case result.Confirmed:
		return "A steered re-run of the test made the race happen."
	default:
		return "A checked reordering of this run makes the two accesses happen at once."
	}
}

// actor names a goroutine, or a thread if the race is from a trace.
func actor(r *result.Race, id int) string {
	return actorLike(&r.Accesses[0], id)
}

// actorLike names a goroutine, or a thread if a is from a trace.
func actorLike(a *result.Access, id int) string {
	if a.Event != 0 && len(a.Stack) == 0 {
		return fmt.Sprintf("thread %d", id)
	}
	return fmt.Sprintf("goroutine %d", id)
}

func operation(a *result.Access) string {
	if a.Atomic {
		return "atomic " + plain(string(a.Op))
	}
	return plain(string(a.Op))
}

// action is an access without its position: "write by goroutine 7".
func action(r *result.Race, a *result.Access) string {
	return operation(a) + " by " + actor(r, a.Goroutine)
}

// position joins whichever of a file and a line are known.
func position(file string, line int) string {
	switch {
	case line == 0:
		return file
	case file == "":
		return fmt.Sprintf("location %d", line)
	}
	return fmt.Sprintf("%s:%d", file, line)
}

// short is a frame's position without its directory.
func short(f result.Frame) string {
	return position(plain(f.File[strings.LastIndexAny(f.File, `/\`)+1:]), f.Line)
}

func shortPosition(a *result.Access) string {
	return orEvent(short(result.Frame{File: a.File, Line: a.Line}), a)
}

// orEvent returns an access's position, or its event if it has no position.
func orEvent(position string, a *result.Access) string {
	if position == "" && a.Event != 0 {
		return fmt.Sprintf("event %d", a.Event)
	}
	return position
}

func at(f result.Frame) string {
	if where := short(f); where != "" {
		return " at " + where
	}
	return ""
}

// circumstances is an action with all that is known of it but its position.
func circumstances(r *result.Race, a *result.Access) string {
	text := action(r, a)
	if a.Event != 0 {
		text += fmt.Sprintf(" at event %d", a.Event)
	}
	if locks := holding(a); locks != "" {
		text += ", " + locks
	}
	return text
}

// holding says which locks an access was made under. A trace's access may not say.
func holding(a *result.Access) string {
	switch {
	case len(a.Locks) == 0 && len(a.Stack) == 0:
		return ""
	case len(a.Locks) == 0:
		return "holding no lock"
	}
	var locks []string
	for _, lock := range a.Locks {
		how := "locked"
		if lock.Shared {
			how = "read-locked"
		}
		locks = append(locks, fmt.Sprintf("%s (%s%s)", plain(lock.Name), how, at(lock.At)))
	}
	return "holding " + strings.Join(locks, " and ")
}

// deed is what a step does: "takes mu".
func deed(s result.Step) string {
	object := object(s.Op, s.Object)
	switch s.Op {
	case result.Read:
		return "reads " + object
	case result.Write:
		return "writes " + object
	case result.Lock:
		return "takes " + object
	case result.RLock:
		return "takes " + object + " for reading"
	case result.Unlock, result.RUnlock:
		return "releases " + object
	case result.Send:
		return "sends on " + object
	case result.Receive:
		return "receives from " + object
	case result.Select:
		return strings.TrimSuffix("selects on "+object, " on ")
	case result.Close:
		return "closes " + object
	case result.Wait:
		return "waits for " + object
	case result.Signal:
		return "signals " + object
	case result.Add:
		return "adds to " + object
	case result.Done:
		return "calls Done on " + object
	case result.Fail:
		return strings.TrimSuffix("fails: "+object, ": ")
	default:
		return "synchronizes through " + object
	}
}

// witnessStep is step i of a race's witness as a sentence. A step that takes a
// lock out of turn also names the one that it gets ahead of.
func witnessStep(r *result.Race, i int) string {
	step := r.Witness[i]
	sentence := actor(r, step.Goroutine) + " " + deed(step) + at(step.At)
	if !step.Reversed {
		return sentence
	}
	recorded := r.Recorded[:max(0, slices.IndexFunc(r.Recorded, sameStep(step)))]
	for _, other := range recorded {
		rivals := takesLock(other) && other.Object == step.Object && other.Goroutine != step.Goroutine
		if rivals && !slices.ContainsFunc(r.Witness[:i], sameStep(other)) {
			return sentence + " before " + actor(r, other.Goroutine) + " does" + at(other.At)
		}
	}
	return sentence
}

func sameStep(a result.Step) func(result.Step) bool {
	return func(b result.Step) bool { return a.Goroutine == b.Goroutine && a.Op == b.Op && a.At == b.At }
}

func takesLock(s result.Step) bool {
	return s.Op == result.Lock || s.Op == result.RLock
}

// shortFunction is a function's name without its package's directory.
func shortFunction(name string) string {
	qualified, _, _ := strings.Cut(name, "[") // type arguments have slashes too
	return plain(name[strings.LastIndexByte(qualified, '/')+1:])
}

// accessStep is an access as a step of a schedule.
func accessStep(r *result.Race, a *result.Access) result.Step {
	return result.Step{
		Goroutine: a.Goroutine,
		Op:        a.Op,
		Object:    r.Variable,
		At:        result.Frame{Function: a.Function(), File: a.File, Line: a.Line},
		Code:      strings.TrimSpace(a.Source.Line(a.Line)),
	}
}

// withWitness returns r with the two accesses as its witness, if it has none.
func withWitness(r result.Race) *result.Race {
	if len(r.Witness) == 0 {
		r.Witness = []result.Step{accessStep(&r, &r.Accesses[0]), accessStep(&r, &r.Accesses[1])}
	}
	return &r
}
