package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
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
		answer, err := outputOf(cmd, dir+"/answer")
		if err != nil {
			return nil, fmt.Errorf("reading the symbols of %s: %w", p.Path, err)
		}
		ParseFrames(answer, symbols)
	}
	return symbols, nil
}

// outputOf runs a command with its output in a file. The runtime prints with one
// write and does not look at how much went through, which in a pipe may be a part.
func outputOf(cmd *exec.Cmd, path string) ([]byte, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	cmd.Stdout, cmd.Stderr = file, file
	if err := errors.Join(cmd.Run(), file.Close()); err != nil {
		return nil, err
	}
	output, err := os.ReadFile(path)
	if len(output) > 0 && output[len(output)-1] != '\n' {
		return nil, errors.New("the answer is cut short; free some space or set TMPDIR")
	}
	return output, err
}

// ParseFrames adds the frames in a program's answer to symbols.
func ParseFrames(answer []byte, symbols recording.Symbols) {
	for line := range strings.Lines(string(answer)) {
		if position, frame, ok := parseFrame(line); ok { // GODEBUG may add other lines
			symbols[position] = append(symbols[position], frame)
		}
	}
}

func parseFrame(text string) (uint32, source.Frame, bool) {
	fields := strings.Split(strings.TrimRight(text, "\r\n"), "\t")
	if len(fields) < 4 {
		return 0, source.Frame{}, false
	}
	last := len(fields) - 1
	position, badPosition := strconv.ParseUint(fields[0], 10, 32)
	line, badLine := strconv.Atoi(fields[last])
	frame := source.Frame{Function: fields[1], File: strings.Join(fields[2:last], "\t"), Line: line}
	return uint32(position), frame, badPosition == nil && badLine == nil
}
