package report

import (
	"io"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// writeProfile writes a sample for each racing access, and for each goroutine
// that makes a bug. The values "races" and "bugs" count only the first sample
// of each finding, so that their totals are the numbers of findings.
func writeProfile(w io.Writer, merged *result.Result, _ Options) error {
	b := profileBuilder{
		Profile: &profile.Profile{
			SampleType:        []*profile.ValueType{{Type: "races", Unit: "count"}, {Type: "accesses", Unit: "count"}, {Type: "bugs", Unit: "count"}},
			DefaultSampleType: "accesses",
			// The mapping tells pprof not to look for a binary with symbols.
			Mapping:  []*profile.Mapping{{ID: 1, HasFunctions: true, HasFilenames: true, HasLineNumbers: true}},
			Comments: Caveats(merged),
		},
		locations: map[result.Frame]*profile.Location{},
		functions: map[result.Frame]*profile.Function{},
	}
	for _, a := range alerts(merged) {
		for i := range a.spots {
			b.addSample(&a, i)
		}
	}
	return b.Write(w)
}

type profileBuilder struct {
	*profile.Profile
	locations map[result.Frame]*profile.Location
	functions map[result.Frame]*profile.Function // by frames with no line
}

func (b profileBuilder) addSample(a *alert, spot int) {
	access := &a.spots[spot].Access
	sample := &profile.Sample{
		Value: []int64{0, 1, 0},
		Label: map[string][]string{"id": {a.ID}, "type": {a.noun()}, "kind": {string(a.Kind)}, "op": {operation(access)}},
	}
	counter, subject := &sample.Value[0], "variable"
	if a.typ != "" {
		counter, subject = &sample.Value[2], "summary"
	}
	if sample.Label[subject] = []string{a.subject}; spot == 0 {
		*counter = 1
	}
	for _, test := range a.Tests {
		sample.Label["test"] = append(sample.Label["test"], plain(test))
	}
	stack := access.Stack
	if len(stack) == 0 {
		stack = []result.Frame{{Function: declaration(access), File: access.File, Line: access.Line}}
	}
	for _, frame := range stack {
		sample.Location = append(sample.Location, b.location(frame))
	}
	b.Sample = append(b.Sample, sample)
}

func (b profileBuilder) location(frame result.Frame) *profile.Location {
	if b.locations[frame] == nil {
		b.locations[frame] = &profile.Location{
			ID:      uint64(len(b.Location) + 1),
			Mapping: b.Mapping[0],
			Line:    []profile.Line{{Function: b.function(frame), Line: int64(frame.Line)}},
		}
		b.Location = append(b.Location, b.locations[frame])
	}
	return b.locations[frame]
}

func (b profileBuilder) function(frame result.Frame) *profile.Function {
	frame.Line = 0
	if b.functions[frame] == nil {
		b.functions[frame] = &profile.Function{
			ID:       uint64(len(b.Function) + 1),
			Name:     plain(frame.Function),
			Filename: plain(frame.File),
		}
		b.Function = append(b.Function, b.functions[frame])
	}
	return b.functions[frame]
}
