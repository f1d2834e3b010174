package explain

import (
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// endless returns a test for whether a goroutine that waits for a timer is in a loop with no way
// out. One that a sync.Once has started is meant to be, since it serves the whole process.
func (s Subject) endless(e *Explainer) func(*detect.Waiter) bool {
	isOnce := func(f finding.Frame) bool { return f.Function == "sync.(*Once).doSlow" }
	return func(w *detect.Waiter) bool {
		if slices.ContainsFunc(e.Stack(e.detector.Started(w.Goroutine)), isOnce) {
			return false
		}
		at := e.Caller(w.Context)
		return s.Files.Endless(at.File, source.Wait{Line: at.Line, Asleep: w.State == wire.Asleep, TimerCases: w.TimerCases})
	}
}

// traceBack leads from a leaked goroutine to the user's code. Until that is in its stacks, the
// go statements of its ancestors continue its own. If it runs only Go's code, its position is the first outside that.
func (s Subject) traceBack(e *Explainer, leak *finding.Party, w *detect.Waiter) {
	const mostAncestors = 8
	isOwn := func(f finding.Frame) bool { return s.owns(e, f) }
	stacks := slices.Concat(leak.Stack, leak.Started)
	ancestor := e.detector.Parent(w.Goroutine)
	for n := 0; n < mostAncestors && ancestor > 1 && !slices.ContainsFunc(stacks, isOwn); n++ {
		stacks = append(stacks, e.Stack(e.detector.Started(ancestor))...)
		ancestor = e.detector.Parent(ancestor)
	}
	// Whoever made a coroutine is to stop it, wherever its iterator stands.
	from := 0
	if w.State == wire.OnCoroutine && e.isCoroutine(w) {
		from = len(leak.Stack)
	}
	if i := slices.IndexFunc(stacks[from:], func(f finding.Frame) bool { return !e.Standard(f) }); i >= 0 {
		leak.Former = new(*leak)
		leak.Started, leak.File, leak.Line = stacks[len(leak.Stack):], stacks[from+i].File, stacks[from+i].Line
	}
}
