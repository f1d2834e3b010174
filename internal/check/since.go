package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path"
	"path/filepath"
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/search/replay"
	"github.com/racecheck/racecheck/internal/terminal"
)

// This file tells the findings that a change has brought from the old ones, by replaying each on the merge base.

// An answer is what came of a replay.
type answer uint8

const (
	untried answer = iota
	happened
	absent
)

// date says of each finding that fails the run whether it is new, and silences the old ones.
// After an interrupt, now or earlier, the rest are neither, and still fail the run.
func (j *Job) date(v *Verdict, interrupted bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), terminal.StopSignals()...)
	defer stop()
	if interrupted {
		stop()
	}
	return j.dateUntil(ctx, v)
}

func (j *Job) dateUntil(ctx context.Context, v *Verdict) (err error) {
	scratch, err := os.MkdirTemp(os.Getenv("GOTMPDIR"), "racecheck-base")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	bases := map[string]*Job{} // by generated test
	for i := range v.Result.Findings {
		f := &v.Result.Findings[i]
		if f.Silenced != "" {
			continue
		}
		base, isBuilt := bases[f.GeneratedTest]
		if !isBuilt && ctx.Err() == nil {
			base = j.atBase(ctx, f, scratch)
			bases[f.GeneratedTest] = base
		}
		there := untried
		if base != nil && ctx.Err() == nil {
			there = base.tryAgain(ctx, f, &v.Result)
		}
		// That it is absent there says nothing if it does not come back here either. A generated test has shown it twice.
		if there == absent && f.GeneratedTest == "" && j.tryAgain(ctx, f, &v.Result) != happened {
			there = untried
		}
		// A signal to racecheck hunt alone does not come here, but it takes the copy of the base away.
		if _, gone := os.Stat(j.Change.Copy); there != happened && (ctx.Err() != nil || gone != nil) {
			const reason = "the run was interrupted before every finding was tried on the merge base, so some may be old"
			v.Result.Complete, v.Result.Reasons = false, append(v.Result.Reasons, reason)
			v.Notes = append(v.Notes, "incomplete: "+reason)
			return nil
		}
		if f.New = new(there == absent || there == untried && j.Change.TouchesStacks(f)); *f.New {
			continue
		}
		f.Silenced, f.SilencedBy = "it happens on the merge base too", finding.ByAge
		if there == untried {
			f.Silenced = "it could not be tried on the merge base, and the change touches none of its stacks"
		}
		at := f.Core()[0]
		v.Notes = append(v.Notes, fmt.Sprintf("old %s %s at %s:%d: %s", f.Type.Noun(), f.ID, filepath.Base(at.File), at.Line, f.Silenced))
	}
	return nil
}

// atBase returns the job as the merge base has it, with the generated test of a finding. It is nil if that does not build.
func (j *Job) atBase(ctx context.Context, f *finding.Finding, scratch string) *Job {
	base := &Job{Options: j.Options, Recipe: j.Recipe, Args: j.Args, Dir: j.Change.InBase(j.Dir)}
	base.Recipe.Dir, base.Recipe.Target = j.Change.InBase(j.Recipe.Dir), j.Change.InBase(j.Recipe.Target)
	base.Recipe.Env = slices.Concat(j.Recipe.Env, j.Change.BaseEnv())
	dir, err := os.MkdirTemp(scratch, "")
	if err == nil && f.GeneratedTest != "" {
		base.Recipe, err = WithGeneratedTest(base.Recipe, f, base.Dir, dir)
	}
	if err == nil {
		base.Binary, err = gobuild.Build(ctx, base.Recipe, dir, path.Base(j.Binary.Package)+".test", io.Discard)
	}
	if err != nil {
		return nil
	}
	return base
}

// WithGeneratedTest returns a recipe that adds the test of a finding to the package in dir. It keeps files in scratch.
func WithGeneratedTest(recipe gobuild.Recipe, f *finding.Finding, dir, scratch string) (gobuild.Recipe, error) {
	file := filepath.Join(dir, filepath.Base(finding.GeneratedFile(f.Tests[0])))
	return recipe.With(map[string][]byte{file: []byte(f.GeneratedTest)}, scratch)
}

// tryAgain replays a finding in the job's binary. No test with effects runs for that, unless -confirm allows it.
func (j *Job) tryAgain(ctx context.Context, f *finding.Finding, in *finding.Result) answer {
	s, err := j.newSearcher()
	if err != nil {
		return untried
	}
	defer func() { _ = s.Target.Close() }() // its files are temporary
	s.Began, s.Guarded = in.Tests, j.Confirm == nil || f.GeneratedTest != ""
	strategy, err := replay.New(s, f, 0)
	limited, cancel := context.WithTimeout(ctx, s.Tuning.Replay.Time)
	defer cancel()
	if strategy.AcrossEdits = true; err == nil {
		err = strategy.Run(limited, true) // a race too may need a schedule that came by chance
	}
	switch {
	case strategy.Got != nil:
		return happened
	case err != nil || ctx.Err() != nil || !strategy.Tried:
		return untried
	}
	return absent
}
