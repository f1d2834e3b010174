package report

import (
	"io"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding"
)

// writeProfile writes a sample for each racing access, and for each goroutine
// that makes a bug. The values "races" and "bugs" count only the first sample
// of each finding, so that their totals are the numbers of findings.
func writeProfile(w io.Writer, merged *finding.Result, _ Options) error {
	b := newProfileBuilder("races", "accesses", "bugs")
	b.DefaultSampleType, b.Comments = "accesses", Caveats(merged)
	for _, a := range alerts(merged) {
		for i := range a.spots {
			b.addSample(&a, i)
		}
	}
	return b.Write(w)
}

type profileBuilder struct {
	*profile.Profile
	locations map[finding.Frame]*profile.Location
	functions map[finding.Frame]*profile.Function // by frames with no line
}

func newProfileBuilder(counts ...string) profileBuilder {
	// The mapping tells pprof not to look for a binary with symbols.
	p := &profile.Profile{Mapping: []*profile.Mapping{{ID: 1, HasFunctions: true, HasFilenames: true, HasLineNumbers: true}}}
	for _, name := range counts {
		p.SampleType = append(p.SampleType, &profile.ValueType{Type: name, Unit: "count"})
	}
	return profileBuilder{p, map[finding.Frame]*profile.Location{}, map[finding.Frame]*profile.Function{}}
}

func (b profileBuilder) add(sample *profile.Sample, stack []finding.Frame) {
	for _, frame := range stack {
		sample.Location = append(sample.Location, b.location(frame))
	}
	b.Sample = append(b.Sample, sample)
}

func (b profileBuilder) addSample(a *alert, spot int) {
	access := &a.spots[spot].Party
	sample := &profile.Sample{
		Value: []int64{0, 1, 0},
		Label: map[string][]string{"id": {a.ID}, "type": {string(a.Type)}, "kind": {string(a.Kind)}, "op": {operation(access)}},
	}
	counter, label := &sample.Value[0], "variable"
	if a.Type != finding.Race {
		counter, label = &sample.Value[2], "summary"
	}
	if sample.Label[label] = []string{subject(a.Finding)}; spot == 0 {
		*counter = 1
	}
	for _, test := range a.Tests {
		sample.Label["test"] = append(sample.Label["test"], plain(test))
	}
	stack := access.Stack
	if len(stack) == 0 {
		stack = []finding.Frame{{Function: declaration(access), File: access.File, Line: access.Line}}
	}
	b.add(sample, stack)
}

func (b profileBuilder) location(frame finding.Frame) *profile.Location {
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

func (b profileBuilder) function(frame finding.Frame) *profile.Function {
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
