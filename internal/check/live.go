package check

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
)

// This file reports on a program while it runs, each finding once.

// A monitor has what the looks at a program have found so far.
type monitor struct {
	job     *Job
	subject explain.Subject
	out     *output

	found     finding.Set
	undecided explain.Prediction
	// seen has how many observed races and snapshots each process had at its last look.
	seen map[*detect.Detector]int
	// stale says that the stored result lacks more than new findings: there is none yet, or a prediction has happened since.
	stale bool
	err   error
}

// lookBudget bounds the time for deciding in one look, since the program may have to wait for it.
const lookBudget = time.Second

// look implements execute.Plan.Look.
func (m *monitor) look(x *execute.Execution, p *execute.Process, last bool) {
	known, run := m.found.Len(), m.subject.Run(&execute.Execution{Processes: []*execute.Process{p}})
	err := errors.Join(m.observe(run), m.predict(run, last))
	if last {
		delete(m.seen, p.Detector)
	}
	if m.found.Len() > known || m.stale {
		m.stale, err = false, errors.Join(err, m.report(x))
	}
	m.err = cmp.Or(m.err, err)
}

func (m *monitor) observe(run *explain.Run) error {
	d := run.Processes[0].Detector
	count := len(d.Pairs.Groups[detect.Observed]) + d.SnapshotCount
	if count == m.seen[d] {
		return nil
	}
	observed, err := run.Observed()
	m.seen[d], d.Snapshots = count, nil
	for key, f := range observed.All() {
		if m.found.Add(key, f); m.found.Get(key).Unreproduced() {
			*m.found.Get(key), m.stale = *f, true
		}
	}
	return err
}

// predict decides the new candidates, unless re-runs are to try them. If the time ends first, the next look goes on.
func (m *monitor) predict(run *explain.Run, last bool) error {
	d := run.Processes[0].Detector
	if !m.job.rolls() || !d.Unsettled() {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), min(lookBudget, run.Budget))
	defer cancel()
	prediction, err := run.Predict(ctx, &m.found)
	if err != nil {
		return err
	}
	for key, claim := range prediction.Claims().All() {
		claim.Reproduced, claim.NotReproduced = new(false), m.job.noReruns(run)
		m.found.Add(key, claim)
	}
	if ctx.Err() == nil || last {
		d.Settle()
		m.undecided.Include(prediction)
	}
	return nil
}

// report prints the findings that are new, and replaces the stored result.
func (m *monitor) report(x *execute.Execution) error {
	v := Verdict{Result: m.subject.Result(m.found.List()...)}
	v.Result.Reasons = append(x.Reasons(), "the program was still running")
	m.job.rules.Apply(&v.Result, m.subject.Files) // its warnings come at the end
	unsaved := m.job.store(&v)
	return errors.Join(m.out.printNew(v.Result.Failing(), x.Pid), unsaved)
}

// addTo adds what it has found to what the end of the run has.
func (m *monitor) addTo(found *finding.Set) {
	for key, f := range m.found.All() {
		found.Add(key, f)
	}
}

// rolls reports whether the job needs only the recent past of its run.
func (j *Job) rolls() bool {
	return !j.Binary.Test && (j.Confirm == nil || *j.Confirm == 0) && !j.keepsAll()
}

// keepsAll reports whether it needs every event.
func (j *Job) keepsAll() bool { return j.Keep != "" || j.Profile != "" }
