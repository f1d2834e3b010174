package predict

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	batchSize = 1024

	// A goal's first slice of time is this much for each event before it, and some to spare.
	firstSlice  = 2 * time.Microsecond
	spareEvents = 10_000

	// After its time has run out, a prediction may still take this many steps.
	minGrace      = 1 << 27
	gracePerEvent = 16
)

// A group is the positions of a goal's events, the lowest first.
type group struct {
	first, second int32
	rest          string
}

func pairGroup(a, b int32) group { return group{first: min(a, b), second: max(a, b)} }

// groupOf sorts its argument.
func groupOf(positions []int32) group {
	slices.Sort(positions)
	return group{positions[0], positions[1], key(positions[2:])}
}

// key turns a list into a value that a map can be keyed by.
func key(list []int32) string {
	text := make([]byte, 0, 3*len(list))
	for _, n := range list {
		text = binary.AppendUvarint(text, uint64(n+1))
	}
	return string(text)
}

// A candidate is a goal that a scan let through, numbered in that order.
type candidate struct {
	goal   []int32
	group  group
	number int
}

type finding struct {
	candidate
	algorithm Algorithm
}

// A quota is how many findings are enough.
type quota struct{ perGroup, total int }

// A predictor takes goals from a scan and decides them, a batch at a time. Of a
// group's findings it keeps the lowest numbered, whichever was decided first.
type predictor struct {
	*Trace
	ctx       context.Context
	opts      Options
	quota     quota
	positions []int32
	taken     int
	grace     int64
	batch     []candidate
	err       error

	mu        sync.Mutex          // guards the rest during a batch
	found     map[group][]finding // each in the order of their numbers
	kept      int                 // how many those are in all
	undecided map[group]int
	postponed []candidate // those whose slice of time ran out
}

func (t *Trace) newPredictor(ctx context.Context, positions []int32, opts Options, q quota) (*predictor, error) {
	if err := t.checkOptions(opts); err != nil {
		return nil, err
	}
	if positions != nil && (len(positions) != len(t.events) || slices.ContainsFunc(positions, func(p int32) bool { return p < 0 })) {
		return nil, fmt.Errorf("want %d positions, one for each event and none negative", len(t.events))
	}
	return &predictor{
		Trace: t, ctx: ctx, opts: opts, quota: q, positions: positions,
		grace: minGrace + gracePerEvent*int64(len(t.events)),
		found: map[group][]finding{}, undecided: map[group]int{},
	}, nil
}

func (p *predictor) position(e int32) int32 {
	if p.positions == nil {
		return e
	}
	return p.positions[e]
}

// wants reports whether a group has room for another finding.
func (p *predictor) wants(g group) bool { return len(p.found[g]) < p.quota.perGroup }

// take queues a goal of a group that is wanted, and keeps its slice. It reports whether to go on.
func (p *predictor) take(g group, goal ...int32) bool {
	if !p.afford(int64(slices.Max(goal))) {
		return false
	}
	p.batch = append(p.batch, candidate{goal, g, p.taken})
	if p.taken++; len(p.batch) == batchSize {
		p.decideBatch(firstSlice)
	}
	return true
}

// afford reports whether to go on, at the cost of some steps.
func (p *predictor) afford(steps int64) bool {
	if steps > 0 && p.ctx.Err() != nil {
		p.grace -= steps
	}
	return p.grace >= 0 && p.kept < p.quota.total && p.err == nil
}

// finish decides all that has been taken. No goal gets much time until every
// other has had a little. A group that has its quota is then not undecided.
func (p *predictor) finish() error {
	p.decideBatch(firstSlice)
	for perEvent := 10 * firstSlice; len(p.postponed) > 0 && p.err == nil; perEvent *= 10 {
		p.batch, p.postponed = p.postponed, nil
		slices.SortFunc(p.batch, func(a, b candidate) int { return a.number - b.number })
		p.decideBatch(perEvent)
	}
	maps.DeleteFunc(p.undecided, func(g group, _ int) bool { return !p.wants(g) })
	return p.err
}

// decideBatch empties the batch, and gives each goal in it a slice of time.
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
	ctx, cancel := context.WithTimeout(p.ctx, perEvent*time.Duration(slices.Max(c.goal)+spareEvents))
	defer cancel()
	r, err := w.decide(ctx, c.goal, p.opts)

	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err != nil, r.verdict == NoRace, p.beaten(c):
	case r.verdict == Race:
		p.keep(finding{c, r.algorithm})
	case ctx.Err() != nil && p.ctx.Err() == nil:
		p.postponed = append(p.postponed, c)
	default:
		p.undecided[c.group]++
	}
	return err
}

// beaten reports whether the group of c has its quota of findings that come before c.
func (p *predictor) beaten(c candidate) bool {
	return !p.wants(c.group) && p.found[c.group][p.quota.perGroup-1].number < c.number
}

// keep adds a finding that is not beaten, in place of its group's last if need be.
func (p *predictor) keep(f finding) {
	found := p.found[f.group]
	if p.wants(f.group) {
		p.kept++
	} else {
		found = found[:len(found)-1]
	}
	at, _ := slices.BinarySearchFunc(found, f.number, func(g finding, number int) int { return g.number - number })
	p.found[f.group] = slices.Insert(found, at, f)
}
