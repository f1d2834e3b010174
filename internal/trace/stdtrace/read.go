package stdtrace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/racecheck/racecheck/predict"
)

// The limits on a file, after decompression.
const (
	maxLineBytes = 1 << 20
	maxLines     = 100_000_000
	maxBytes     = 8 << 30
)

type limits struct {
	lineBytes, lines int
	bytes            int64
}

// Read parses a file. A fault in a line is an [*Error]. Whether the events make
// a possible run is for [Trace.Index] to say.
func Read(file io.Reader) (*Trace, error) {
	return read(file, limits{maxLineBytes, maxLines, maxBytes})
}

func read(file io.Reader, limit limits) (*Trace, error) {
	tooLarge := fmt.Errorf("the trace is over the limit of %d lines or %d bytes; give a prefix of it", limit.lines, limit.bytes)
	if size(file) > limit.bytes {
		return nil, tooLarge
	}
	text, err := decode(file)
	if err != nil {
		return nil, err
	}
	counted := &io.LimitedReader{R: text, N: limit.bytes + 1}
	lines := bufio.NewScanner(counted)
	lines.Split(splitLines)
	lines.Buffer(make([]byte, min(64<<10, limit.lineBytes)), limit.lineBytes+len("\r\r\n"))
	p := parser{Trace: &Trace{}}
	for p.line = 1; lines.Scan() && lines.Err() == nil; p.line++ {
		if p.line > limit.lines || counted.N == 0 {
			return nil, tooLarge
		}
		if err := p.parse(trim(lines.Bytes())); err != nil {
			return nil, &Error{p.line, err.Error()}
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, &Error{p.line, fmt.Sprintf("the line is over the limit of %d bytes; is this an STD trace?", limit.lineBytes)}
	case err != nil:
		return nil, fmt.Errorf("the file is cut short or damaged: %w", err)
	case len(p.Events) == 0:
		return nil, errors.New("the trace has no events")
	}
	p.resolveThreads()
	p.findRequests()
	return p.Trace, nil
}

// size returns the size of a file on disk, and 0 for any other reader.
func size(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

type parser struct {
	*Trace
	line     int
	targets  names     // the operands of forks and joins, until resolveThreads
	attempts []attempt // by thread
}

func (p *parser) parse(line []byte) error {
	if len(line) == 0 || isComment(line) {
		return nil
	}
	if isForeignComment(line) {
		return fmt.Errorf("a comment starts with # or //, but the line is %s", quote(string(line)))
	}
	thread, rest, _ := bytes.Cut(line, []byte("|"))
	action, location, ok := bytes.Cut(rest, []byte("|"))
	location = withoutComment(location)
	if thread = trim(thread); !ok || len(thread) == 0 || bytes.IndexByte(location, '|') >= 0 {
		return fmt.Errorf("want THREAD|OP(OPERAND)|LOCATION, but the line is %s", quote(string(line)))
	}
	word, operand, opened := bytes.Cut(trim(action), []byte("("))
	op, known := operation(trim(word))
	if !known {
		return fmt.Errorf("unknown operation %s; want r, w, acq, rel, fork, join, begin, end, branch, req or dummy", quote(string(word)))
	}
	operand, closed := bytes.CutSuffix(operand, []byte(")"))
	if operand = trim(operand); opened != closed || op != predict.Nop && len(operand) == 0 {
		return fmt.Errorf("want %s(OPERAND), but the operation is %s", trim(word), quote(string(action)))
	}

	e := predict.Event{Op: op, Thread: p.threads.id(thread)}
	switch op {
	case predict.Read, predict.Write:
		e.Operand = p.variables.id(operand)
	case predict.Acquire, predict.Release:
		e.Operand = p.locks.id(operand)
	case predict.Fork, predict.Join:
		if isComment(operand) {
			return fmt.Errorf("no thread can be called %s, since its lines would be comments; rename it", quote(string(operand)))
		}
		e.Operand = p.targets.id(operand)
	}
	p.noteAttempt(e, op == predict.Nop && bytes.EqualFold(trim(word), []byte("req")), operand)
	p.Events, p.lines = append(p.Events, e), append(p.lines, int32(p.line))
	p.Positions = append(p.Positions, p.position(trim(location)))
	return nil
}

func operation(word []byte) (op predict.Op, ok bool) {
	switch string(word) {
	case "r":
		return predict.Read, true
	case "w":
		return predict.Write, true
	case "acq":
		return predict.Acquire, true
	case "rel":
		return predict.Release, true
	case "fork":
		return predict.Fork, true
	case "join":
		return predict.Join, true
	case "begin", "end", "branch", "req", "dummy":
		return predict.Nop, true
	}
	if lower := bytes.ToLower(word); !bytes.Equal(lower, word) {
		return operation(lower)
	}
	return 0, false
}

func (p *parser) position(location []byte) int32 {
	if len(location) == 0 {
		return int32(p.line)<<kindBits | unknown
	}
	if n, ok := Number(location); ok {
		return int32(n)<<kindBits | numbered
	}
	return p.locations.id(location)<<kindBits | named
}

// Number parses up to eight digits with no needless zero, so that a number has one spelling.
func Number[Text string | []byte](digits Text) (n int, ok bool) {
	if len(digits) == 0 || len(digits) > 8 || len(digits) > 1 && digits[0] == '0' {
		return 0, false
	}
	for i := range len(digits) {
		if digits[i] < '0' || digits[i] > '9' {
			return 0, false
		}
		n = 10*n + int(digits[i]-'0')
	}
	return n, true
}

// resolveThreads points each fork and join at its thread. Files write both
// fork(T122) and fork(122) for T122, so the T is optional where it is not ambiguous.
func (p *parser) resolveThreads() {
	resolved := make([]int32, len(p.targets.list))
	for i, target := range p.targets.list {
		name := target
		for _, spelling := range []string{target, "T" + target, "t" + target, strings.TrimPrefix(target, "T")} {
			if _, ok := p.threads.ids[spelling]; ok {
				name = spelling
				break
			}
		}
		resolved[i] = p.threads.id([]byte(name))
	}
	for i, e := range p.Events {
		if e.Op == predict.Fork || e.Op == predict.Join {
			p.Events[i].Operand = resolved[e.Operand]
		}
	}
}
