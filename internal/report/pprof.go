package report

import (
	"io"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// writeProfile writes a sample for each racing access. The value "races"
// counts only a race's leading access, so that its total is the number of races.
func writeProfile(w io.Writer, merged *result.Result, _ Options) error {
	b := profileBuilder{
		Profile: &profile.Profile{
			SampleType:        []*profile.ValueType{{Type: "races", Unit: "count"}, {Type: "accesses", Unit: "count"}},
			DefaultSampleType: "accesses",
			// The mapping tells pprof not to look for a binary with symbols.
			Mapping:  []*profile.Mapping{{ID: 1, HasFunctions: true, HasFilenames: true, HasLineNumbers: true}},
			Comments: Caveats(merged),
		},
		locations: map[result.Frame]*profile.Location{},
		functions: map[result.Frame]*profile.Function{},
	}
	for _, race := range merged.Failing() {
		primary, other := leading(&race)
		b.addSample(&race, primary, 1)
		b.addSample(&race, other, 0)
	}
	return b.Write(w)
}

type profileBuilder struct {
	*profile.Profile
	locations map[result.Frame]*profile.Location
	functions map[result.Frame]*profile.Function // by frames with no line
}

func (b profileBuilder) addSample(r *result.Race, a *result.Access, races int64) {
	sample := &profile.Sample{
		Value: []int64{races, 1},
		Label: map[string][]string{"id": {r.ID}, "kind": {string(r.Kind)}, "variable": {variable(r)}, "op": {operation(a)}},
	}
	for _, test := range r.Tests {
		sample.Label["test"] = append(sample.Label["test"], plain(test))
	}
	stack := a.Stack
	if len(stack) == 0 {
		stack = []result.Frame{{Function: declaration(a), File: a.File, Line: a.Line}}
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
