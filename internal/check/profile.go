package check

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// profile writes where the run's events came from, for -profile. If that names
// a folder, the profile is a new file in it.
func (j *Job) profile(r *run, res result.Result) error {
	if j.Profile == "" {
		return nil
	}
	b := profileBuilder{
		Profile:   &profile.Profile{SampleType: []*profile.ValueType{{Type: "events", Unit: "count"}}},
		locations: map[result.Frame]*profile.Location{},
	}
	for _, p := range r.processes {
		if err := b.add(p); err != nil {
			return err
		}
	}
	file := j.Profile
	if info, err := os.Stat(file); err == nil && info.IsDir() {
		file = filepath.Join(file, uniqueName(res.Package)+".pprof")
	}
	return result.WriteFile(file, b.Write)
}

// MergeProfiles writes the sum of the profiles in a folder to a file.
func MergeProfiles(dir, file string) error {
	entries, err := os.ReadDir(dir)
	if err != nil || len(entries) == 0 {
		return err
	}
	profiles := make([]*profile.Profile, len(entries))
	for i, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return err
		}
		if profiles[i], err = profile.ParseData(data); err != nil {
			return fmt.Errorf("%s: %w", entry.Name(), err)
		}
	}
	merged, err := profile.Merge(profiles)
	if err != nil {
		return err
	}
	return result.WriteFile(file, merged.Write)
}

type profileBuilder struct {
	*profile.Profile
	locations map[result.Frame]*profile.Location
}

func (b *profileBuilder) add(p *process) error {
	type source struct {
		context uint32
		kind    string
	}
	counts := map[source]int64{}
	for block, err := range p.log.Blocks(0, p.log.Len()) {
		if err != nil {
			return err
		}
		for i := range block {
			s := source{block[i].Context, kindName(&block[i])}
			if block[i].Kind == wire.Context {
				s.context = 0 // or else each stack would be a sample
			}
			counts[s]++
		}
	}
	symbols, err := p.symbols()
	if err != nil {
		return err
	}
	e := explain.New(&p.log, p.sieve, symbols, nil)
	for s, count := range counts {
		sample := &profile.Sample{Value: []int64{count}, Label: map[string][]string{"kind": {s.kind}}}
		stack := e.Stack(s.context)
		if len(stack) == 0 {
			stack = []result.Frame{{Function: "(" + s.kind + ", no stack)"}}
		}
		for _, frame := range stack {
			sample.Location = append(sample.Location, b.location(frame))
		}
		b.Sample = append(b.Sample, sample)
	}
	return nil
}

func (b *profileBuilder) location(frame result.Frame) *profile.Location {
	if b.locations[frame] == nil {
		id := uint64(len(b.Location) + 1)
		function := &profile.Function{ID: id, Name: frame.Function, Filename: frame.File}
		location := &profile.Location{ID: id, Line: []profile.Line{{Function: function, Line: int64(frame.Line)}}}
		b.Function, b.Location, b.locations[frame] = append(b.Function, function), append(b.Location, location), location
	}
	return b.locations[frame]
}

func kindName(r *wire.Record) string {
	switch r.Kind {
	case wire.Read, wire.Write:
		switch {
		case r.Mask == 0:
			return "new object"
		case r.Kind == wire.Read:
			return "read"
		}
		return "write"
	case wire.Context:
		return "new stack"
	case wire.Lock, wire.Unlock, wire.RLock, wire.RUnlock, wire.TryFailed:
		return "lock"
	case wire.Load, wire.Store, wire.Update:
		return "atomic"
	case wire.Send, wire.Receive, wire.Rendezvous, wire.Close, wire.Closed:
		return "channel"
	case wire.Start, wire.End, wire.Name:
		return "goroutine"
	}
	return "other synchronization"
}
