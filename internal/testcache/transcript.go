package testcache

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/racecheck/racecheck/internal/finding"
)

// maxTranscript is the most output that a Transcript keeps.
const maxTranscript = 16 << 20

// A Transcript is a standard output that keeps what a run prints.
type Transcript struct {
	to io.Writer

	mu      sync.Mutex
	printed []byte
	size    int
}

// NewTranscript returns a Transcript that passes the output on to w.
func NewTranscript(w io.Writer) *Transcript { return &Transcript{to: w} }

func (t *Transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.size += len(p); t.size <= maxTranscript {
		t.printed = append(t.printed, p...)
	}
	return t.to.Write(p)
}

// Entry returns that of a run which has passed with some result, or the reason why it is not known to be clean.
func (t *Transcript) Entry(run Run, log Log, result finding.Result, notes []string) (e Entry, err error) {
	switch {
	case len(result.Findings) > 0:
		return e, errors.New("the run has silenced findings")
	case !result.Complete:
		return e, errors.New("the run is incomplete")
	case t.size > maxTranscript:
		return e, fmt.Errorf("the tests printed more than %dMiB", maxTranscript>>20)
	}
	e = Entry{Output: t.printed, Result: result, Notes: notes}
	if e.Inputs, err = log.Inputs(); err == nil && run.Profile() != "" {
		e.Profile, err = os.ReadFile(run.Profile())
	}
	return e, err
}
