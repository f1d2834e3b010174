package predict

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// A Prediction is the races of a whole trace.
type Prediction struct {
	// Races has a pair of events for each pair of positions that race, in the
	// order of Second and then First.
	Races []Pair
	// Undecided counts the pairs of positions that were shown neither to race
	// nor not to.
	Undecided int
	// Truncated is set if time ran out before every pair had even been listed.
	// Undecided is then a lower bound.
	Truncated bool
}

// A Pair is two events that race. [Trace.Decide] gives their witness.
type Pair struct {
	First, Second int
	Algorithm     Algorithm
	// Observed is set if happens-before leaves the two unordered, so that a
	// detector that does not predict could have found them too.
	Observed bool
}

// Predict finds all the races of the trace. It uses every core, and unless ctx
// ends, its result does not depend on how many there are.
//
// Positions gives each event a number that is not negative, for its place in
// the source. Of the races between two positions only the first is found, so
// the work follows the size of the program more than that of the run. If
// positions is nil, each event has its own.
//
// The end of ctx is not an error. It leaves the hard pairs undecided, and Auto's
// linear steps go on only while their cost stays in proportion to the trace.
func (t *Trace) Predict(ctx context.Context, positions []int32, opts Options) (Prediction, error) {
	if err := t.checkOptions(opts); err != nil {
		return Prediction{}, err
	}
	p := &predictor{
		Trace: t, ctx: ctx, opts: opts, positions: positions,
		grace: minGrace + gracePerEvent*int64(len(t.events)),
		races: map[group]finding{}, undecided: map[group]bool{},
	}
	if positions != nil && (len(positions) != len(t.events) || slices.ContainsFunc(positions, func(p int32) bool { return p < 0 })) {
		return Prediction{}, fmt.Errorf("want %d positions, one for each event and none negative", len(t.events))
	}
	s := newPairScan(t, p.position)
	for e := 0; e < len(t.events) && p.afford(s.steps); e++ {
		if s.steps = 0; t.live[e] {
			s.step(int32(e), p)
		}
	}
	p.flush()
	// No pair gets much time until every other has had a little.
	for perEvent := 10 * firstSlice; len(p.postponed) > 0 && p.err == nil; perEvent *= 10 {
		p.batch, p.postponed = p.postponed, nil
		slices.SortFunc(p.batch, func(a, b candidate) int { return a.number - b.number })
		p.decideBatch(perEvent)
	}
	if p.err != nil {
		return Prediction{}, p.err
	}
	return p.prediction(), nil
}

const (
	batchSize = 1024

	// A pair's first slice of time is this much for each event before it, and some to spare.
	firstSlice  = 2 * time.Microsecond
	spareEvents = 10_000

	// After its time has run out, Predict may still take this many steps.
	minGrace      = 1 << 27
	gracePerEvent = 16
)

// A group is two positions, the lower first.
type group [2]int32

// A candidate is a pair that the scan let through, numbered in that order.
type candidate struct {
	first, second int32
	number        int
}

type finding struct {
	candidate
	algorithm Algorithm
}

// A predictor takes pairs from a pairScan and decides them, a batch at a time. Of
// a group's races it keeps the lowest numbered, whichever was decided first.
type predictor struct {
	*Trace
	ctx       context.Context
	opts      Options
	positions []int32
	taken     int
	grace     int64
	batch     []candidate
	err       error

	mu        sync.Mutex // guards the rest during a batch
	races     map[group]finding
	undecided map[group]bool
	postponed []candidate // those whose slice of time ran out
}

func (p *predictor) position(e int32) int32 {
	if p.positions == nil {
		return e
	}
	return p.positions[e]
}

func (p *predictor) group(c candidate) group {
	a, b := p.position(c.first), p.position(c.second)
	return group{min(a, b), max(a, b)}
}

func (p *predictor) wants(a, b int32) bool {
	_, found := p.races[group{min(a, b), max(a, b)}]
	return !found
}

func (p *predictor) take(first, second int32) bool {
	c := candidate{first, second, p.taken}
	if !p.wants(p.position(first), p.position(second)) {
		return true
	}
	if !p.afford(int64(second)) {
		return false
	}
	p.taken++
	if p.batch = append(p.batch, c); len(p.batch) == batchSize {
		p.flush()
	}
	return true
}

// afford reports whether to go on, at the cost of some steps.
func (p *predictor) afford(steps int64) bool {
	if steps > 0 && p.ctx.Err() != nil {
		p.grace -= steps
	}
	return p.grace >= 0 && p.err == nil
}

func (p *predictor) flush() { p.decideBatch(firstSlice) }

// decideBatch empties the batch, and gives each pair in it a slice of time.
func (p *predictor) decideBatch(perEvent time.Duration) {
	var (
		workers errgroup.Group
		next    atomic.Int64
	)
	for range min(runtime.GOMAXPROCS(0), len(p.batch)) {
		workers.Go(func() error {
			w := p.borrow()
			defer p.workspaces.Put(w)
			for i := next.Add(1) - 1; i < int64(len(p.batch)); i = next.Add(1) - 1 {
				if err := p.decideOne(w, p.batch[i], perEvent); err != nil {
					return err
				}
			}
			return nil
		})
	}
	p.err = cmp.Or(p.err, workers.Wait())
	p.batch = p.batch[:0]
}

func (p *predictor) decideOne(w *workspace, c candidate, perEvent time.Duration) error {
	p.mu.Lock()
	beaten := p.beaten(c)
	p.mu.Unlock()
	if beaten {
		return nil
	}
	ctx, cancel := context.WithTimeout(p.ctx, perEvent*time.Duration(c.second+spareEvents))
	defer cancel()
	r, err := w.decide(ctx, []int32{c.first, c.second}, p.opts)

	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err != nil, r.verdict == NoRace, p.beaten(c):
	case r.verdict == Race:
		p.races[p.group(c)] = finding{c, r.algorithm}
	case ctx.Err() != nil && p.ctx.Err() == nil:
		p.postponed = append(p.postponed, c)
	default:
		p.undecided[p.group(c)] = true
	}
	return err
}

// beaten reports whether the group of c has a race that comes before c.
func (p *predictor) beaten(c candidate) bool {
	f, found := p.races[p.group(c)]
	return found && f.number < c.number
}

func (p *predictor) prediction() Prediction {
	var races []Pair
	for g, f := range p.races {
		races = append(races, Pair{First: int(f.first), Second: int(f.second), Algorithm: f.algorithm})
		delete(p.undecided, g)
	}
	slices.SortFunc(races, func(a, b Pair) int { return cmp.Or(a.Second-b.Second, a.First-b.First) })
	p.markObserved(races)
	if p.grace < 0 {
		return Prediction{races, len(p.undecided) + 1, true} // at least the rest of the trace
	}
	return Prediction{races, len(p.undecided), false}
}

// markObserved takes races in the order of Second.
func (t *Trace) markObserved(races []Pair) {
	order := newHappensBefore(t)
	for e := int32(0); len(races) > 0; e++ {
		if !t.live[e] {
			continue
		}
		order.enter(e)
		for ; len(races) > 0 && races[0].Second == int(e); races = races[1:] {
			races[0].Observed = !order.precedes(int32(races[0].First), e)
		}
		order.leave(e)
	}
}
