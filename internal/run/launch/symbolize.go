package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Symbolize asks the program for the frames at some positions. None of the
// program's own code runs.
func (p Program) Symbolize(positions []uint32) (symbols recording.Symbols, err error) {
	dir, err := privateDir(func(dir string) error { return store(dir+"/query", new(wire.Query)) })
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	symbols = recording.Symbols{}
	query := new(wire.Query)
	for some := range slices.Chunk(positions, len(query.Positions)) {
		query.Count = uint32(copy(query.Positions[:], some))
		if err := store(dir+"/query", query); err != nil {
			return nil, err
		}
		cmd := p.command(context.Background(), nil)
		cmd.Env = append(cmd.Environ(), wire.EnvDir+"=", wire.EnvSymbolize+"="+dir+"/query")
		answer, err := cmd.CombinedOutput()
		if err != nil {
			return nil, fmt.Errorf("reading the symbols of %s: %w", p.Path, err)
		}
		ParseFrames(answer, symbols)
	}
	return symbols, nil
}

// ParseFrames adds the frames in a program's answer to symbols.
func ParseFrames(answer []byte, symbols recording.Symbols) {
	for line := range strings.Lines(string(answer)) {
		if position, frame, ok := parseFrame(line); ok { // GODEBUG may add other lines
			symbols[position] = append(symbols[position], frame)
		}
	}
}

func parseFrame(text string) (uint32, result.Frame, bool) {
	fields := strings.Split(strings.TrimRight(text, "\r\n"), "\t")
	if len(fields) < 4 {
		return 0, result.Frame{}, false
	}
	last := len(fields) - 1
	position, badPosition := strconv.ParseUint(fields[0], 10, 32)
	line, badLine := strconv.Atoi(fields[last])
	frame := result.Frame{Function: fields[1], File: strings.Join(fields[2:last], "\t"), Line: line}
	return uint32(position), frame, badPosition == nil && badLine == nil
}
