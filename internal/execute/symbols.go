package execute

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute/launch"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A symbolTable has what an executable has said of its positions, in all its runs.
type symbolTable struct {
	mu    sync.Mutex
	known recording.Symbols
	ask   func([]uint32) (recording.Symbols, error)
}

// locate returns where an executable can be run now, and its symbols. With no name it is the target's own.
func (t *Target) locate(name string) (path string, table *symbolTable, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.binary == nil {
		t.binary, t.symbols = t.executables.Hold(t.Path), map[*launch.Executable]*symbolTable{}
	}
	executable := t.binary
	if name != "" {
		executable = t.executables.Hold(name)
	}
	if t.symbols[executable] == nil {
		t.symbols[executable] = &symbolTable{known: recording.Symbols{}, ask: func(positions []uint32) (recording.Symbols, error) {
			return t.symbolize(executable, positions)
		}}
	}
	path, err = executable.Path()
	return path, t.symbols[executable], err
}

func (t *Target) symbolize(executable *launch.Executable, positions []uint32) (recording.Symbols, error) {
	t.mu.Lock()
	path, err := executable.Path()
	t.mu.Unlock()
	if err != nil {
		return nil, err
	}
	symbols, err := launch.Program{Runner: t.Runner, Path: path}.Symbolize(positions)
	for _, frames := range symbols {
		for i := 0; i < len(frames) && t.Untrim != nil; i++ {
			frames[i].File = t.Untrim(frames[i].File)
		}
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

// Symbols returns the frames at every position that the detector has seen so far.
func (p *Process) Symbols() (recording.Symbols, error) {
	symbols, err := p.lookUp(Positions(p.Detector))
	if err != nil && p.Child { // that is no reason to lose its races, or those of the others
		p.Lose(fmt.Sprintf("the findings of a child process have no stacks (%v); keep its executable", err), false)
		symbols, err = recording.Symbols{}, nil
	}
	if err == nil {
		launch.ParseFrames(p.Detector.PluginFrames, symbols)
	}
	return symbols, err
}

// Positions returns every position that a detector has seen.
func Positions(s *detect.Detector) []uint32 {
	set := map[uint32]bool{}
	for _, c := range s.Contexts {
		set[c.Position&wire.PositionBits] = true
	}
	for _, groups := range s.Pairs.Groups {
		for _, group := range groups {
			for _, pair := range group.Pairs {
				set[pair.Site] = true
			}
		}
	}
	delete(set, 0)
	delete(set, wire.Elided)
	positions := make([]uint32, 0, len(set))
	for position := range set {
		positions = append(positions, position)
	}
	slices.Sort(positions)
	return positions
}

// symbolPrefix returns how the names of all functions in some packages begin. The linker escapes the dots of a path's last element.
func symbolPrefix(paths []string) string {
	var names []string
	for _, p := range paths {
		dir, last := path.Split(p)
		names = append(names, dir+strings.ReplaceAll(last, ".", "%2e"))
	}
	prefix := slices.Min(names)
	for !strings.HasPrefix(slices.Max(names), prefix) {
		prefix = prefix[:len(prefix)-1]
	}
	return prefix
}
