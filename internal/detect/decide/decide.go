// Package decide asks package predict about the candidates and the hazards that the detector leaves.
//
// It turns a window of the log into a trace of the paper's model. What comes
// before the window stays as it ran, so a witness for the window is a witness
// for the run.
package decide

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/predict"
)

// A window begins at least margin records before a pair. Pairs share one up to
// the size shared, and one pair alone may need up to largest.
const (
	margin  = 1 << 12
	shared  = 1 << 13
	largest = 1 << 22
)

// An Outcome is the verdict on a group of candidates.
type Outcome struct {
	Verdict predict.Verdict
	// For a race: the pair, and the indexes of the records that its witness runs, in order.
	Pair    detect.Pair
	Witness []uint32
}

// A question is whether some accesses or operations can all be next.
type question struct {
	sides    []detect.Access
	pair     detect.Pair // if they are one
	group    int
	from, to uint32 // the least window
	events   []int  // that stand for the sides
}

func ask(group int, sides ...detect.Access) *question {
	q := &question{sides: sides, group: group, from: math.MaxUint32, events: make([]int, len(sides))}
	for _, a := range sides {
		q.from, q.to = min(q.from, max(a.Since, a.Window+margin)-margin), max(q.to, a.Index+1)
	}
	return q
}

// Groups decides each group, until ctx ends. It stops a group at its first witness.
func Groups(ctx context.Context, log *recording.Log, contexts detect.Contexts, groups []*detect.Group, opts predict.Options) ([]Outcome, error) {
	open := make([]int, len(groups))
	var questions []*question
	for i, group := range groups {
		open[i] = group.Count - group.Settled
		for _, pair := range group.Pairs[group.Settled:] {
			q := ask(i, pair.First, pair.Second)
			q.pair, questions = pair, append(questions, q)
		}
	}
	return answerAll(ctx, log, contexts, questions, open, opts)
}

// Hazards decides for each hazard whether its operations can all be next, until ctx ends. The verdict is then Race.
func Hazards(ctx context.Context, log *recording.Log, contexts detect.Contexts, hazards []detect.Hazard, opts predict.Options) ([]Outcome, error) {
	questions := make([]*question, len(hazards))
	for i, h := range hazards {
		var sides []detect.Access
		for _, op := range h.Ops {
			sides = append(sides, op.Access)
		}
		questions[i] = ask(i, sides...)
	}
	return answerAll(ctx, log, contexts, questions, slices.Repeat([]int{1}, len(hazards)), opts)
}

// answerAll returns the outcome of each group. Open counts its questions with no proof against them yet.
func answerAll(ctx context.Context, log *recording.Log, contexts detect.Contexts, questions []*question, open []int, opts predict.Options) ([]Outcome, error) {
	outcomes := make([]Outcome, len(open))
	questions = slices.DeleteFunc(questions, func(q *question) bool { return q.from < log.First() || q.to > log.Len() || q.to-q.from > largest })
	for _, batch := range batches(questions) {
		batch = slices.DeleteFunc(batch, func(q *question) bool { return outcomes[q.group].Verdict == predict.Race })
		if len(batch) == 0 || ctx.Err() != nil {
			continue
		}
		from := slices.MinFunc(batch, func(a, b *question) int { return cmp.Compare(a.from, b.from) }).from
		to := slices.MaxFunc(batch, func(a, b *question) int { return cmp.Compare(a.to, b.to) }).to
		records, err := log.Slice(from, to)
		if err != nil {
			return nil, err
		}
		if err := build(records, from, contexts, batch).answer(ctx, batch, opts, outcomes, open); err != nil {
			return nil, fmt.Errorf("deciding records %d to %d: %w", from, to, err)
		}
	}
	for i := range outcomes {
		if open[i] == 0 && outcomes[i].Verdict != predict.Race {
			outcomes[i].Verdict = predict.NoRace
		}
	}
	return outcomes, nil
}

// batches sorts questions into those that share a window, small windows first.
// A question is never in a window of more than a few times the size it needs.
func batches(questions []*question) (all [][]*question) {
	for size := uint32(shared); len(questions) > 0; size *= 4 {
		var fit, rest []*question
		for _, q := range questions {
			if q.to-q.from <= size {
				fit = append(fit, q)
			} else {
				rest = append(rest, q)
			}
		}
		slices.SortStableFunc(fit, func(a, b *question) int { return cmp.Compare(a.from, b.from) })
		for len(fit) > 0 {
			n := 1
			for n < len(fit) && fit[n].from-fit[0].from <= size {
				n++
			}
			all, fit = append(all, fit[:n:n]), fit[n:]
		}
		questions = rest
	}
	return all
}

// answer decides the questions of one window. Each group is one job, so the
// outcome does not depend on the number of cores.
func (w *window) answer(ctx context.Context, batch []*question, opts predict.Options, outcomes []Outcome, open []int) error {
	trace, err := predict.NewTrace(w.events)
	if err != nil {
		return err
	}
	byGroup := map[int][]*question{}
	for _, q := range batch {
		byGroup[q.group] = append(byGroup[q.group], q)
	}
	var jobs errgroup.Group
	jobs.SetLimit(runtime.GOMAXPROCS(0))
	for group, questions := range byGroup {
		jobs.Go(func() error {
			for _, q := range questions {
				decision, err := w.decide(ctx, trace, q, opts)
				switch {
				case err != nil:
					return err
				case decision.Verdict == predict.NoRace:
					open[group]--
				case decision.Verdict == predict.Race && w.keepsHiddenOrder(decision):
					outcomes[group] = Outcome{predict.Race, q.pair, w.recordsOf(decision.Witness)}
					return nil
				}
			}
			return nil
		})
	}
	return jobs.Wait()
}

// decide gives one pair a part of the time left, so that a hard pair does not starve the rest.
func (w *window) decide(ctx context.Context, trace *predict.Trace, q *question, opts predict.Options) (predict.Decision, error) {
	if ctx.Err() != nil || slices.Contains(q.events, -1) {
		return predict.Decision{}, nil
	}
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/4)
		defer cancel()
	}
	if q.pair.First.Goroutine != 0 {
		return trace.Decide(ctx, q.events[0], q.events[1], opts)
	}
	threads := map[int32]bool{}
	for _, event := range q.events {
		threads[w.events[event].Thread] = true
	}
	if len(threads) < len(q.events) { // the record of a rendezvous is its sender's
		return predict.Decision{}, nil
	}
	return trace.DecideNext(ctx, q.events, opts)
}
