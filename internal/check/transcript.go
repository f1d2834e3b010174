package check

import (
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// maxTranscript is the most output that a Transcript keeps.
const maxTranscript = 16 << 20

// A Transcript is a standard output that keeps all that a job gives the user:
// what it prints, and its result. [Job.Repeat] gives the same again.
type Transcript struct {
	to io.Writer

	mu      sync.Mutex
	printed []byte
	size    int
	result  *result.Result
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

// Clean returns the output and the result of a job that has passed, or the reason why it is not known to be clean.
func (t *Transcript) Clean() ([]byte, result.Result, error) {
	switch {
	case t.result == nil:
		return nil, result.Result{}, errors.New("the run was interrupted")
	case len(t.result.Findings()) > 0:
		return nil, result.Result{}, errors.New("the run has silenced findings")
	case !t.result.Complete:
		return nil, result.Result{}, errors.New("the run is incomplete")
	case t.size > maxTranscript:
		return nil, result.Result{}, fmt.Errorf("the tests printed more than %s", Size(maxTranscript))
	}
	return t.printed, *t.result, nil
}

// Repeat stores and prints what an earlier clean run of the same job gave, in place of running it.
func (j *Job) Repeat(printed []byte, res result.Result) error {
	here := j.newResult(j.newRun()) // the command may have been typed in another folder
	res.Root, res.Build = here.Root, here.Build
	if _, err := (&output{Job: j}).store(&res, nil); err != nil {
		return err
	}
	_, err := j.Stdout.Write(printed)
	return err
}

// Ordinary reports whether a run under these options gives nothing but its output and its result.
func (o Options) Ordinary() bool { return !o.Explore.isSet() && o.Keep == "" && o.Profile == "" }
