package check

import (
	"cmp"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A lead is one of package confirm, with the pair or the hazard that raised it.
type lead struct {
	confirm.Lead
	process   *process
	explainer *explain.Explainer
	pair      sieve.Pair
	hazard    sieve.Hazard
	lines     []string // of the hazard's operations
}

// addSuspicions makes a lead of each pair that is neither observed nor predicted.
func (f *findings) addSuspicions(r *run) error {
	if !f.checks.Has(checks.Race) {
		return nil
	}
	for _, p := range r.processes {
		for _, group := range slices.Concat(p.sieve.Pairs.Groups[sieve.Candidate], p.sieve.Pairs.Groups[sieve.Suspicion]) {
			e, err := p.explainer(f.names)
			if err != nil {
				return err
			}
			pair := group.Pairs[0]
			rank := f.rank(e, e.Allocated(pair), pair.First, pair.Second)
			if pair.Pooled && rank > ownMemory { // a library reuses its own buffers
				continue
			}
			if err := f.addPairLead(p, e, pair, rank); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *findings) addPairLead(p *process, e *explain.Explainer, pair sieve.Pair, rank int) (err error) {
	l := &lead{process: p, explainer: e, pair: pair, Lead: confirm.Lead{
		Key: e.Key(pair).String(), First: p.side(pair.First), Second: p.side(pair.Second),
		Gap: p.log.Between(pair.First.Since, pair.Second.Index), Tests: p.testsOf(pair.First, pair.Second), Rank: rank,
		Reach: p.timeTo(pair.Second),
	}}
	if rank <= confirm.Own {
		err = l.findEarlier()
	}
	f.leads = append(f.leads, l)
	return err
}

func (p *process) side(a sieve.Access) confirm.Side {
	gate := a.Context
	for l := a.Locks; l != nil; l = l.Outer {
		gate = l.Context
	}
	return confirm.Side{Access: p.sieve.Contexts.Place(a.Context), Gate: p.sieve.Contexts.Place(gate)}
}

func (f *findings) hazardLead(p *process, e *explain.Explainer, h sieve.Hazard) *lead {
	l := &lead{process: p, explainer: e, hazard: h}
	var ops []sieve.Access
	for _, op := range h.Ops {
		at := e.At(op.Context)
		ops, l.lines, l.Lineup = append(ops, op.Access), append(l.lines, lineOf(at.File, at.Line)), append(l.Lineup, p.sieve.Contexts.Place(op.Context))
	}
	byIndex := func(a, b sieve.Access) int { return cmp.Compare(a.Index, b.Index) }
	last := slices.MaxFunc(ops, byIndex)
	l.Gap, l.Reach = p.log.Between(slices.MinFunc(ops, byIndex).Index, last.Index), p.timeTo(last)
	l.Ring, l.Shares = h.Shape == sieve.LockRing, h.Shape == sieve.IdleWorker
	l.Key, l.Tests, l.Rank = keyAt("possible "+h.Shape.Check().String(), l.lines), p.testsOf(ops...), f.rank(e, nil, ops...)
	return l
}

// testsOf returns the tests to run again for some accesses, or nil for all.
func (p *process) testsOf(accesses ...sieve.Access) (tests []string) {
	if p.isChild() {
		return nil // it is not known which test started the child
	}
	for _, a := range accesses {
		if a.Test != "" {
			tests = append(tests, a.Test)
		}
		// A goroutine that no test started, or that has outlived its own, works for those that were running.
		var running []string
		for _, test := range p.sieve.Tests {
			if test.Begin <= a.Index && (test.End == 0 || a.Since <= test.End) {
				running = append(running, test.Name)
			}
		}
		if !slices.Contains(running, a.Test) {
			tests = append(tests, running...)
		}
	}
	return tests
}

// timeTo returns how long the process took to start, and the test of an access to come to it, or 0 if that is not known.
func (p *process) timeTo(a sieve.Access) time.Duration {
	top, tests := confirm.TopLevel(a.Test), p.sieve.Tests
	i := slices.IndexFunc(tests, func(t sieve.Test) bool { return t.Name == top && a.Index <= t.End })
	if i < 0 || p.isChild() {
		return 0
	}
	return p.log.Between(0, tests[0].Begin) + p.log.Between(tests[i].Begin, a.Index) + time.Millisecond
}

// findEarlier looks for the last operation before the first access by which its goroutine may
// have entered a section of a home-made lock, or kept another waiting, if one is near.
func (l *lead) findEarlier() error {
	const near = 1 << 11
	a, log := l.pair.First, &l.process.log
	if l.Lineup != nil || a.Locks != nil {
		return nil
	}
	to := min(a.Since+near, a.Index, log.Len())
	records, err := log.Slice(min(max(a.Since, near)-near, to), to)
	var context uint32
	for i := range records {
		r := &records[i]
		enters := r.Kind == wire.Send || r.Kind == wire.Receive || r.Kind == wire.Update || r.Kind == wire.Mutate && wire.Class(r.Mask) == wire.WaitGroup
		if r.Goroutine == a.Goroutine && r.Epoch <= a.Epoch && enters {
			context = r.Context
		}
	}
	l.Earlier = l.process.sieve.Contexts.Place(context)
	return err
}
