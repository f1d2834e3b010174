package gotest

import (
	"bytes"
	"io"
	"regexp"
)

// The line with which go test sums up a package that passed, for people and as
// an event of -json. The groups are the package and the time.
var (
	plainSummary = regexp.MustCompile(`^ok  \t([^\t]+)\t([\d.]+s)`)
	jsonSummary  = regexp.MustCompile(`^\{"Time":"[^"]*","Action":"output","Package":"[^"]*","Output":"ok  \\t([^\\]+)\\t([\d.]+s)`)
)

// A Summaries filters the output of go test itself. For a package whose tests
// were skipped, it puts (cached) in place of the time.
type Summaries struct {
	out     *output
	skipped func(pkg string) bool
	held    []byte // the start of a line that may be a summary
}

// NewSummaries returns a filter that writes to w.
func NewSummaries(w io.Writer, skipped func(pkg string) bool) *Summaries {
	return &Summaries{out: &output{w: w}, skipped: skipped}
}

func (s *Summaries) Write(p []byte) (int, error) {
	for piece := range bytes.Lines(p) {
		s.held = append(s.held, piece...)
		if s.out.midLine || !mayBeSummary(s.held) {
			s.out.write(s.held)
		} else if piece[len(piece)-1] == '\n' {
			s.out.write(s.marked(s.held))
		} else {
			continue
		}
		s.held = s.held[:0]
	}
	if err := s.out.flush(); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Finish writes a last line that has no end.
func (s *Summaries) Finish() error {
	s.out.write(s.held)
	s.held = nil
	return s.out.flush()
}

func mayBeSummary(start []byte) bool {
	agrees := func(prefix string) bool {
		n := min(len(prefix), len(start))
		return string(start[:n]) == prefix[:n]
	}
	return agrees("ok  \t") || agrees(`{"Time":"`)
}

func (s *Summaries) marked(line []byte) []byte {
	at := plainSummary.FindSubmatchIndex(line)
	if at == nil {
		at = jsonSummary.FindSubmatchIndex(line)
	}
	if at == nil || !s.skipped(string(line[at[2]:at[3]])) {
		return line
	}
	return bytes.Join([][]byte{line[:at[4]], line[at[5]:]}, []byte("(cached)"))
}
