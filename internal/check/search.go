package check

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"path"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/confirm"
	"github.com/racecheck/racecheck/internal/search/explore"
	"github.com/racecheck/racecheck/internal/terminal"
)

// A pursuit is what the strategies of one job share.
type pursuit struct {
	searcher   *search.Searcher
	first      *explain.Run
	found      *finding.Set
	candidates []*explain.Candidate // of the first run
}

// search takes a first run through the strategies, and returns all that was found. An interrupt ends it early.
func (j *Job) search(s *search.Searcher, first *explain.Run, live *monitor) (v Verdict, err error) {
	interrupt, stop := signal.NotifyContext(context.Background(), terminal.StopSignals()...)
	defer stop()
	ctx := interrupt
	if s.Deadline = j.deadline(); !s.Deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, s.Deadline)
		defer cancel()
	}

	began := time.Now()
	found, badObserved := first.Observed()
	live.addTo(found)
	prediction, badPrediction := first.Predict(ctx, found)
	notes, badNotes := first.Waiting()
	v.Notes = notes
	if err := errors.Join(badObserved, badPrediction, badNotes); err != nil {
		return v, err
	}
	prediction.Include(&live.undecided)
	j.Say(j.Stderr, "predict", time.Since(began), fmt.Sprintf("%d observed, %d predicted, %d undecided",
		found.Len(), prediction.Claims().Len(), prediction.Undecided(found)))

	p := &pursuit{s, first, found, prediction.Candidates}
	confirmer, err := j.confirm(ctx, p)
	if err != nil {
		return v, err
	}
	if j.Hunt != "" && !first.Exit.Interrupted && first.Main() != nil {
		err = j.hunt(ctx, p, &v)
	} else if j.Explore.IsSet() && !first.Exit.Interrupted && !first.Halted {
		err = j.explore(ctx, p, explore.Options{Extent: j.Explore}, &v)
	}
	if err != nil {
		return v, err
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) && v.Result.Explored != nil {
		v.Notes = append(v.Notes, "exploring ended early, since go test would have killed it; raise -timeout")
	}
	first.Exit.Interrupted = first.Exit.Interrupted || interrupt.Err() != nil || s.Interrupted()

	left := confirmer.Remainder(j.noReruns(first))
	j.list(left)
	r := s.Subject.Result(append(found.List(), left.Unreproduced...)...)
	r.Tests, r.Explored, r.Hunted, r.Undecided = first.Began(), v.Result.Explored, v.Result.Hunted, prediction.Undecided(found)
	if j.Hunt != "" {
		r.Coverage = s.Coverage().Lines()
		r.OwnCodeFirst()
	}
	r.Refuted, r.Unconfirmed, r.Untried, r.Effectful = len(left.Refuted), len(left.Unconfirmed), len(left.Untried), left.Effectful
	if first.Sampled() {
		r.Sampled = 1
	}
	for _, reason := range first.Reasons() {
		v.Notes = append(v.Notes, "incomplete: "+reason)
	}
	r.Unfinished, r.Reasons = first.Unfinished(), append(first.Reasons(), first.CutShort()...)
	r.Complete = len(r.Reasons) == 0
	return Verdict{Result: r, Unchecked: v.Unchecked || first.Blind(), Notes: v.Notes}, nil
}

// deadline returns when the search must end, in time for a report before go test kills racecheck. It is zero for never.
func (j *Job) deadline() time.Time {
	const forReport = 15 * time.Second
	if timeout := j.Args.KilledAfter(); j.Binary.Test && timeout > 0 {
		return j.Began.Add(timeout - forReport)
	}
	return time.Time{}
}

// noReruns says why the candidates of a run are not tried, or returns "".
func (j *Job) noReruns(first *explain.Run) string {
	switch {
	case first.Exit.Interrupted:
		return "the run was interrupted"
	case first.Halted && j.rules.HaltOnError:
		return "halt_on_error allows no re-run"
	case j.Confirm != nil && *j.Confirm == 0:
		return "-confirm=0 allows no re-run"
	case j.Confirm == nil && !j.Binary.Test:
		return "a program is only run again with -confirm"
	}
	return ""
}

func (j *Job) confirm(ctx context.Context, p *pursuit) (*confirm.Strategy, error) {
	began, reruns, options := time.Now(), j.noReruns(p.first) == "", confirm.Options{}
	if j.Confirm != nil {
		options.Limit = *j.Confirm
	}
	if counted := j.Out != "" || j.Summary != "" || j.Suspicions || j.Verbose; reruns || counted {
		suspicions, err := p.first.Suspicions()
		if err != nil {
			return nil, err
		}
		p.candidates = slices.Concat(p.candidates, suspicions)
	}
	if len(p.candidates) > 0 || j.Explore.IsSet() || j.Hunt != "" {
		if err := p.searcher.Study(p.first); err != nil {
			return nil, err
		}
	}
	strategy, err := confirm.New(p.searcher, p.first, p.candidates, p.found, options)
	if err == nil && reruns {
		err = strategy.Run(ctx)
	}
	if err == nil && j.Verbose {
		const counts = "%d re-runs, %d predictions refuted, %d suspicions untried, %d unconfirmed"
		left := strategy.Remainder("")
		j.Say(j.Stderr, "confirm", time.Since(began),
			fmt.Sprintf(counts, p.searcher.Runs(), len(left.Refuted), len(left.Untried), len(left.Unconfirmed)))
	}
	return strategy, err
}

func (j *Job) explore(ctx context.Context, p *pursuit, options explore.Options, v *Verdict) error {
	began, progress := time.Now(), terminal.NewProgress()
	options.Seed, options.Confirms, options.Tried = j.Seed, j.Confirm == nil || *j.Confirm > 0, p.candidates
	options.Progress = func(e *finding.Exploration) {
		const line = "exploring %s: %d schedules, %d distinct, %d finding(s)"
		progress.Show(fmt.Sprintf(line, path.Base(p.first.Package), e.Schedules, e.Distinct, p.found.Len()))
	}
	strategy := explore.New(p.searcher, p.first, p.found, options)
	err := strategy.Run(ctx)
	progress.Close()
	j.Say(j.Stderr, "explore", time.Since(began), fmt.Sprintf("%d schedules", strategy.Coverage().Schedules))
	v.Result.Explored, v.Notes = strategy.Coverage(), append(v.Notes, strategy.Notes()...)
	v.Unchecked = j.Explore.IsSet() && strategy.InVain()
	return err
}

// list prints what is left of the candidates, for -suspicions.
func (j *Job) list(left confirm.Remainder) {
	list := func(what string, candidates []*explain.Candidate) {
		for i := 0; i < len(candidates) && j.Suspicions; i++ {
			_, _ = fmt.Fprintf(j.Stderr, "racecheck: %s: %s\n", what, candidates[i])
		}
	}
	list("refuted prediction", left.Refuted)
	list("unconfirmed suspicion", left.Unconfirmed)
	list("untried suspicion", left.Untried)
}
