package check

import (
	"slices"
	"sync"

	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/naming"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A symbolTable has what an executable has said of its positions, in all its runs.
type symbolTable struct {
	mu    sync.Mutex
	known recording.Symbols
	ask   func([]uint32) (recording.Symbols, error)
}

// locate returns where an executable can be run now, and its symbols. With no name it is the job's own.
func (j *Job) locate(name string) (path string, table *symbolTable, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.binary == nil {
		j.binary, j.symbols = j.executables.Hold(j.Binary.Path), map[*launch.Executable]*symbolTable{}
	}
	executable := j.binary
	if name != "" {
		executable = j.executables.Hold(name)
	}
	if j.symbols[executable] == nil {
		j.symbols[executable] = &symbolTable{known: recording.Symbols{}, ask: func(positions []uint32) (recording.Symbols, error) {
			return j.symbolize(executable, positions)
		}}
	}
	path, err = executable.Path()
	return path, j.symbols[executable], err
}

func (j *Job) symbolize(executable *launch.Executable, positions []uint32) (recording.Symbols, error) {
	j.mu.Lock()
	path, err := executable.Path()
	j.mu.Unlock()
	if err != nil {
		return nil, err
	}
	symbols, err := launch.Program{Runner: j.Runner, Path: path}.Symbolize(positions)
	if err == nil && j.Binary.Trimmed() {
		j.untrim(symbols)
	}
	return symbols, err
}

// lookUp returns the frames at some positions. The executable is only asked about new ones.
func (t *symbolTable) lookUp(positions []uint32) (recording.Symbols, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	missing := slices.DeleteFunc(slices.Clone(positions), func(position uint32) bool {
		_, known := t.known[position]
		return known || position&wire.InPlugin != 0
	})
	if len(missing) > 0 {
		more, err := t.ask(missing)
		if err != nil {
			return nil, err
		}
		for _, position := range missing {
			t.known[position] = more[position]
		}
	}
	symbols := recording.Symbols{}
	for _, position := range positions {
		if frames := t.known[position]; frames != nil {
			symbols[position] = frames
		}
	}
	return symbols, nil
}

// symbols returns the frames at every position that an explanation may need.
func (p *process) symbols() (recording.Symbols, error) {
	symbols, err := p.lookUp(explain.Positions(p.sieve))
	if err == nil {
		launch.ParseFrames(p.sieve.PluginFrames, symbols)
	}
	return symbols, err
}

// explainer returns one for the log so far. A clean run never needs one.
func (p *process) explainer(names *naming.Namer) (*explain.Explainer, error) {
	if p.explained == nil || p.explainedAt != p.sieve.Records() {
		symbols, err := p.symbols()
		if err != nil {
			return nil, err
		}
		p.explained, p.explainedAt = explain.New(&p.log, p.sieve, symbols, names), p.sieve.Records()
	}
	return p.explained, nil
}
