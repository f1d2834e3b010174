package check

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"time"

	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/naming"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
)

// keep saves the recording of each process, for -keep.
func (j *Job) keep(r *run, res result.Result) error {
	if j.Keep == "" {
		return nil
	}
	for _, p := range r.processes {
		symbols, err := p.symbols()
		if err != nil {
			return err
		}
		header := recording.Header{Package: res.Package, Root: res.Root, Reasons: r.reasons, Symbols: symbols}
		file := filepath.Join(j.Keep, uniqueName(res.Package)+recording.Suffix)
		err = result.WriteFile(file, func(w io.Writer) error { return recording.Write(w, header, &p.log) })
		if err == nil {
			err = os.Chmod(file, 0o600)
		}
		if err != nil {
			return fmt.Errorf("-keep: %w", err)
		}
	}
	return nil
}

// uniqueName returns a name for a file about a package, in a folder that other runs write to.
func uniqueName(pkg string) string {
	return path.Base(filepath.ToSlash(pkg)) + "-" + rand.Text()[:8]
}

// A Recording is a saved run, read back.
type Recording struct {
	header recording.Header
	run    *run
}

// OpenRecording reads what -keep saved, and sieves it for some checks within a budget. With no checks it can only be converted.
func OpenRecording(r *bufio.Reader, set checks.Set, budget time.Duration) (*Recording, error) {
	const unlimited = 1 << 62
	rec := &Recording{run: &run{limits: Limits{unlimited, unlimited}, budget: budget, checks: set}}
	p := rec.run.attach(func([]uint32) (recording.Symbols, error) { return maps.Clone(rec.header.Symbols), nil })
	consume := p.sieve.Consume
	if set == 0 {
		consume = p.sieve.Skim
	}
	var err error
	rec.header, err = recording.Read(r, func(records []wire.Record) error {
		return errors.Join(p.log.Append(records), consume(records))
	})
	if err != nil {
		return nil, errors.Join(err, rec.Close())
	}
	p.sieve.Finish()
	p.sieve.PluginFrames = nil // the header has them
	rec.run.reasons = rec.header.Reasons
	return rec, nil
}

// Close frees the recording's temporary file.
func (r *Recording) Close() error { return r.run.close() }

// Predict finds what happened and what is predicted. Nothing can be run again, so no finding says whether it is reproduced.
func (r *Recording) Predict(budget time.Duration, search predict.Options) (result.Result, error) {
	res := result.Result{Package: r.header.Package, Root: r.header.Root, Tests: r.run.tests()}
	found := newFindings(res.Root, r.run.checks, budget, naming.New())
	found.search = search
	if err := errors.Join(found.addFirstRun(r.run), found.predict(context.Background(), r.run)); err != nil {
		return res, err
	}
	found.fill(&res, r.run)
	for _, f := range res.Findings() {
		relabel(f, func(l *result.Label) { l.Reproduced = nil })
	}
	return res, nil
}

// WriteSTD writes the shared events in the STD format.
func (r *Recording) WriteSTD(w io.Writer) error {
	p := r.run.processes[0]
	events, contexts, err := decide.Whole(&p.log, p.sieve.Contexts)
	if err != nil {
		return err
	}
	e := explain.New(&p.log, p.sieve, r.header.Symbols, nil)
	return stdtrace.Write(w, events, func(event int) string {
		if at := e.At(contexts[event]); at.File != "" {
			return fmt.Sprintf("%s:%d", at.File, at.Line)
		}
		return "0"
	})
}
