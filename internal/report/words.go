package report

// This file has the wording that the formats share. All of it is plain text.

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/racecheck/racecheck/internal/finding"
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
func names(all []string) string { return firstOf(all, 5) }

// firstOf lists so many words at most, and counts the rest.
func firstOf(all []string, most int) string {
	if len(all) <= most {
		return plain(strings.Join(all, ", "))
	}
	return fmt.Sprintf("%s and %d more", firstOf(all[:most], most), len(all)-most)
}

// subject is the variable of a race, or else a summary.
func subject(f *finding.Finding) string {
	if f.Type == finding.Race {
		return cmp.Or(plain(f.Variable), "an unnamed variable")
	}
	return cmp.Or(plain(f.Summary), f.Type.Noun())
}

// headline is a finding in one line: "Predicted data race on Cache.hits", or
// "Observed goroutine leak: nobody closes jobs".
func headline(f *finding.Finding) string {
	what := capital(plain(string(f.Kind))) + " " + f.Type.Noun()
	if f.Type == finding.Race {
		return what + " on " + subject(f)
	}
	return strings.TrimSuffix(what+": "+plain(f.Summary), ": ")
}

// evidence says what a finding rests on.
func evidence(f *finding.Finding) string {
	if f.Type == finding.Race {
		return map[finding.Kind]string{
			finding.Observed:  "Nothing ordered the two accesses in this run.",
			finding.Confirmed: "A steered re-run of the test made the race happen.",
			finding.Predicted: "A checked reordering of this run makes the two accesses happen at once.",
		}[f.Kind]
	}
	return map[finding.Kind]string{
		finding.Observed:  "It happened in this run.",
		finding.Confirmed: "A steered re-run of the test made it happen.",
		finding.Predicted: "A checked reordering of this run leads to it.",
		finding.Static:    "The analyzer infers it from the source. No run has shown it.",
	}[f.Kind]
}

// actor names a goroutine, or a thread if the finding is from a trace.
func actor(f *finding.Finding, id int) string {
	if len(f.Parties) == 0 {
		return actorLike(&finding.Party{}, id)
	}
	return actorLike(&f.Parties[0], id)
}

// actorLike names a goroutine, or a thread if a is from a trace.
func actorLike(a *finding.Party, id int) string {
	if a.Event != 0 && len(a.Stack) == 0 {
		return fmt.Sprintf("thread %d", id)
	}
	return fmt.Sprintf("goroutine %d", id)
}

func operation(a *finding.Party) string {
	if a.Atomic {
		return "atomic " + plain(string(a.Op))
	}
	return plain(string(a.Op))
}

// action is an access without its position: "write by goroutine 7".
func action(r *finding.Finding, a *finding.Party) string {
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
func short(f finding.Frame) string {
	return position(plain(f.File[strings.LastIndexAny(f.File, `/\`)+1:]), f.Line)
}

func shortPosition(a *finding.Party) string {
	return orEvent(short(finding.Frame{File: a.File, Line: a.Line}), a)
}

// orEvent returns an access's position, or its event if it has no position.
func orEvent(position string, a *finding.Party) string {
	if position == "" && a.Event != 0 {
		return fmt.Sprintf("event %d", a.Event)
	}
	return position
}

func at(f finding.Frame) string {
	if where := short(f); where != "" {
		return " at " + where
	}
	return ""
}

// circumstances is an action with all that is known of it but its position.
func circumstances(r *finding.Finding, a *finding.Party) string {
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
func holding(a *finding.Party) string {
	switch {
	case len(a.Locks) == 0 && len(a.Stack) == 0:
		return ""
	case len(a.Locks) == 0:
		return "holding no lock"
	}
	var locks []string
	for _, lock := range a.Locks {
		if lock.At.File == "" && lock.At.Line == 0 && len(a.Stack) > 0 { // it was taken outside a window
			return "holding " + plain(lock.Name)
		}
		how := "locked"
		if lock.Shared {
			how = "read-locked"
		}
		locks = append(locks, fmt.Sprintf("%s (%s%s)", plain(lock.Name), how, at(lock.At)))
	}
	return "holding " + strings.Join(locks, " and ")
}

// deed is what a step does: "takes mu".
func deed(s finding.Step) string {
	object := object(s.Op, s.Object)
	switch s.Op {
	case finding.Read:
		return "reads " + object
	case finding.Write:
		return "writes " + object
	case finding.Lock:
		return "takes " + object
	case finding.RLock:
		return "takes " + object + " for reading"
	case finding.Unlock, finding.RUnlock:
		return "releases " + object
	case finding.Send:
		return "sends on " + object
	case finding.Receive:
		return "receives from " + object
	case finding.Select:
		return strings.TrimSuffix("selects on "+object, " on ")
	case finding.Close:
		return "closes " + object
	case finding.Wait:
		return "waits for " + object
	case finding.Signal:
		return "signals " + object
	case finding.Add:
		return "adds to " + object
	case finding.Done:
		return "calls Done on " + object
	case finding.Fail:
		return strings.TrimSuffix("fails: "+object, ": ")
	default:
		return strings.TrimSuffix("synchronizes through "+object, " through ")
	}
}

// witnessStep is step i of a race's witness as a sentence. A step that takes a
// lock out of turn also names the one that it gets ahead of.
func witnessStep(r *finding.Finding, i int) string {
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

func sameStep(a finding.Step) func(finding.Step) bool {
	return func(b finding.Step) bool { return a.Goroutine == b.Goroutine && a.Op == b.Op && a.At == b.At }
}

func takesLock(s finding.Step) bool {
	return s.Op == finding.Lock || s.Op == finding.RLock
}

// shortFunction is a function's name without its package's directory.
func shortFunction(name string) string {
	qualified, _, _ := strings.Cut(name, "[") // type arguments have slashes too
	return plain(name[strings.LastIndexByte(qualified, '/')+1:])
}

// accessStep is an access as a step of a schedule.
func accessStep(r *finding.Finding, a *finding.Party) finding.Step {
	return finding.Step{
		Goroutine: a.Goroutine,
		Op:        a.Op,
		Object:    r.Variable,
		At:        a.At(),
		Code:      strings.TrimSpace(a.Source.Line(a.Line)),
	}
}

// withWitness returns r with the two accesses as its witness, if it has none.
func withWitness(r finding.Finding) *finding.Finding {
	if len(r.Witness) == 0 {
		r.Witness = []finding.Step{accessStep(&r, &r.Parties[0]), accessStep(&r, &r.Parties[1])}
	}
	return &r
}
