package explain

import (
	"cmp"
	"slices"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Failure describes the first failure of a test, from the output of its run.
func (e *Explainer) Failure(at detect.Access, test, output string) finding.Finding {
	party := e.party(at, finding.Fail, "")
	// What lies between the test's line and the recorder is package testing, or the way of a panic.
	party.Stack = party.Stack[min(e.position(party.Stack), len(party.Stack)):]
	// Behind a subtest that is all helper, package testing blames the call of t.Run.
	var lines []gotest.Line
	for _, frame := range slices.DeleteFunc(slices.Concat(party.Stack, party.Started), e.Standard) {
		lines = append(lines, gotest.Line{File: frame.File, Number: frame.Line})
	}
	message, blamed := gotest.Failed(output, lines)
	if blamed >= 0 {
		party.Former = new(party)
		party.File, party.Line = lines[blamed].File, lines[blamed].Number
	}
	return finding.Finding{
		Type: finding.Failure, Tests: []string{cmp.Or(at.Test, test)}, Summary: message, Parties: []finding.Party{party},
	}
}

// LastTimer returns where the user's code had set the timer that last expired before a failure, or nil.
// One that the failing goroutine had set goes before any other.
func (s Subject) LastTimer(e *Explainer, failure detect.Access) (*finding.Frame, error) {
	type setting struct{ goroutine, context uint32 }
	set := map[uint64]setting{}
	var own, other *finding.Frame
	for block, err := range e.log.Blocks(0, min(failure.Index, e.log.Len())) {
		if err != nil {
			return nil, err
		}
		for i := range block {
			r := &block[i]
			if r.Kind == wire.SetTimer {
				set[r.Addr] = setting{r.Goroutine, r.Context}
			}
			if r.Kind != wire.Acquire || r.Flags&wire.Replaces == 0 {
				continue
			}
			stack := e.Stack(set[r.Addr].context)
			switch at := slices.IndexFunc(stack, func(f finding.Frame) bool { return s.owns(e, f) }); {
			case at < 0:
			case set[r.Addr].goroutine == failure.Goroutine:
				own = &stack[at]
			default:
				other = &stack[at]
			}
		}
	}
	return cmp.Or(own, other), nil
}
