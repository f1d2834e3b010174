package predict

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

const (
	defaultMemory = 256 << 20
	// autoDistance is the fewest reversals that Auto tries, besides those that put
	// open sections last, before it turns to an exact algorithm.
	autoDistance = 2
)

// A ruling is a Decision in the package's own terms.
type ruling struct {
	verdict   Verdict
	algorithm Algorithm
	witness   []int32
}

// A search is the work on one goal: events of different threads, all of which
// a witness leaves next. The paper's goals are pairs, but its ideals ask
// nothing of a pair except that both events stay outside them.
type search struct {
	*workspace
	ctx        context.Context
	memory     int
	goal       []int32
	leftOpen   map[int32]bool // the acquires whose sections are chosen not to close
	countsOpen bool           // whether moving an open section counts toward the distance
}

// A workspace holds the tables that are as long as the trace. They pass from
// one search to the next, so that each pays only for the part that it uses.
type workspace struct {
	x       *ideal
	future  *future
	builder posetBuilder
	witness []int32
}

// borrow returns a workspace, which the caller puts back in t.workspaces.
func (t *Trace) borrow() *workspace {
	if w, ok := t.workspaces.Get().(*workspace); ok {
		return w
	}
	return &workspace{x: newIdeal(t), future: newFuture(t)}
}

// decide takes a goal and options that have been checked. The witness lasts
// until the workspace is used again.
func (w *workspace) decide(ctx context.Context, goal []int32, opts Options) (ruling, error) {
	s := search{
		workspace: w, ctx: ctx, memory: cmp.Or(opts.Memory, defaultMemory),
		goal: goal, leftOpen: map[int32]bool{},
	}
	r := s.run(opts)
	w.x.restore(snapshot{})
	if r.verdict == Race {
		if err := check(w.x.checker(), goal, r.witness); err != nil {
			return ruling{}, fmt.Errorf("internal error: the %s algorithm's witness is wrong: %w", r.algorithm, err)
		}
	}
	return r, nil
}

func (s *search) run(opts Options) ruling {
	for _, e := range s.goal {
		s.x.addCone(e)
	}
	if s.overshot() {
		return ruling{NoRace, Cone, nil}
	}
	s.future.reset(s.goal)
	switch opts.Algorithm {
	case General:
		return s.general()
	case Tree:
		if g := s.goalTopology(); g.cycle == nil {
			return s.tree(g)
		}
		return s.general()
	case Bounded:
		s.countsOpen = true
		return s.bounded(opts.Distance)
	}
	if r := s.linear(); s.settles(r) {
		return r
	}
	if r := s.bounded(max(opts.Distance, autoDistance)); s.settles(r) {
		return r
	}
	if g := s.goalTopology(); g.cycle == nil {
		if r := s.tree(g); s.settles(r) {
			return r
		}
	}
	return s.general()
}

// overshot reports whether the ideal has an event of the goal.
func (s *search) overshot() bool { return slices.ContainsFunc(s.goal, s.x.contains) }

// settles reports whether there is no need, or no time, for a costlier algorithm.
func (s *search) settles(r ruling) bool { return r.verdict != Undecided || s.ctx.Err() != nil }
