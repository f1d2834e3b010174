package predict

import (
	"cmp"
	"context"
	"fmt"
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

// A search is the work on one pair.
type search struct {
	*workspace
	ctx           context.Context
	memory        int
	first, second int32          // the pair, in the recorded order
	leftOpen      map[int32]bool // the acquires whose sections are chosen not to close
	countsOpen    bool           // whether moving an open section counts toward the distance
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

// decide takes a pair and options that have been checked. The witness lasts
// until the workspace is used again.
func (w *workspace) decide(ctx context.Context, first, second int32, opts Options) (ruling, error) {
	s := search{
		workspace: w, ctx: ctx, memory: cmp.Or(opts.Memory, defaultMemory),
		first: first, second: second, leftOpen: map[int32]bool{},
	}
	r := s.run(opts)
	w.x.restore(snapshot{})
	if r.verdict == Race {
		if err := check(w.x.checker(), int(first), int(second), r.witness); err != nil {
			return ruling{}, fmt.Errorf("internal error: the %s algorithm's witness is wrong: %w", r.algorithm, err)
		}
	}
	return r, nil
}

func (s *search) run(opts Options) ruling {
	s.x.addCone(s.first)
	s.x.addCone(s.second)
	if s.x.contains(s.first) {
		return ruling{NoRace, Cone, nil}
	}
	s.future.reset(s.first, s.second)
	switch opts.Algorithm {
	case General:
		return s.general()
	case Tree:
		return s.tree(s.x.topology())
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
	if g := s.pairTopology(); g.cycle == nil {
		if r := s.tree(g); s.settles(r) {
			return r
		}
	}
	return s.general()
}

// settles reports whether there is no need, or no time, for a costlier algorithm.
func (s *search) settles(r ruling) bool { return r.verdict != Undecided || s.ctx.Err() != nil }
