package report

import (
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// sarifRules returns the rule of races, and that of each type of bug. One rule
// serves all kinds. The same finding may be observed today and predicted
// tomorrow, and under another rule it would be another alert.
func sarifRules() []sarifRule {
	return []sarifRule{
		newRule("", "DataRace", "362",
			"Two goroutines can access the same memory at the same time, and at least one of them writes. "+
				"The program may then lose updates, see torn values or crash.",
			"Guard both accesses with the same lock, order them with a channel or a WaitGroup, or make both atomic."),
		newRule(result.Deadlock, "Deadlock", "833",
			"Goroutines wait for ever for a lock, or for each other.",
			"Take locks in one order everywhere, release them on every path, and do not wait for a channel while holding one."),
		newRule(result.Leak, "GoroutineLeak", "404",
			"A test ends while one of its goroutines waits for ever on a channel, a WaitGroup or a Cond.",
			"Give the goroutine a way out: close its channel, buffer it, or select on a context as well."),
		newRule(result.Misuse, "SynchronizationMisuse", "662",
			"A send on a closed channel, a second close, a negative WaitGroup or an unlock of an unlocked mutex stops the program.",
			"Let one goroutine close a channel, after the last send. Call Add before the go statement, and unlock only what is locked."),
		newRule(result.Failure, "ScheduleFailure", "362",
			"A test that passes as it is fails or panics in another schedule.",
			"Look for a check and the action that relies on it in separate critical sections, or for an order that nothing enforces."),
	}
}

func newRule(typ result.BugType, name, weakness, description, advice string) sarifRule {
	help := advice + " The code flow is a schedule in which it happens, and `racecheck replay` steers the test into it. " +
		"To accept it, put `//racecheck:ignore REASON` on one of its lines, or add it to the baseline."
	return sarifRule{
		ID:                   ruleID(typ),
		Name:                 name,
		ShortDescription:     message(capital(bugNoun(typ))),
		FullDescription:      message(description),
		Help:                 sarifMessage{Text: strings.ReplaceAll(help, "`", ""), Markdown: help},
		HelpURI:              homePage + "/blob/main/docs/ci.md",
		DefaultConfiguration: sarifConfiguration{"error"},
		Properties:           sarifProperties{[]string{"correctness", "concurrency", "external/cwe/cwe-" + weakness}, "very-high"},
	}
}

func ruleID(typ result.BugType) string { return strings.ReplaceAll(bugNoun(typ), " ", "-") }
