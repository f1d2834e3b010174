package check

import (
	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/steer/confirm"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A lead is a suspicion with the pair that raised it.
type lead struct {
	confirm.Suspicion
	pair      sieve.Pair
	explainer *explain.Explainer
}

// addLeads makes a lead of each pair of some classes.
func (f *findings) addLeads(r *run, classes ...sieve.Class) error {
	if len(r.processes) == 0 {
		return nil
	}
	ran := r.processes[0]
	for _, p := range r.processes {
		for _, class := range classes {
			for _, group := range p.sieve.Pairs.Groups[class] {
				e, err := f.explainer(p)
				if err != nil {
					return err
				}
				l := &lead{pair: group.Pairs[0], explainer: e}
				l.Suspicion = f.suspicion(p, e, l.pair)
				if l.pair.Pooled && l.Rank > ownMemory {
					continue // a library reuses its own buffers
				}
				if l.Rank == confirm.Own && l.pair.First.Locks == nil {
					if l.Earlier, err = p.earlierGate(l.pair.First); err != nil {
						return err
					}
				}
				if p != ran {
					l.Tests = nil // it is not known which test started the child
				}
				f.leads = append(f.leads, l)
			}
		}
	}
	return nil
}

func (f *findings) suspicion(p *process, e *explain.Explainer, pair sieve.Pair) confirm.Suspicion {
	contexts := p.sieve.Contexts
	s := confirm.Suspicion{
		Key: e.Key(pair), First: contexts.Place(pair.First.Context), Second: contexts.Place(pair.Second.Context),
		Gap: p.log.Between(pair.First.Since, pair.Second.Index), Rank: f.rank(e, pair),
	}
	s.Gate = s.First
	for l := pair.First.Locks; l != nil; l = l.Outer {
		s.Gate = contexts.Place(l.Context)
	}
	s.Unguarded = pair.First.Locks != nil && pair.Second.Locks == nil
	for _, a := range []sieve.Access{pair.First, pair.Second} {
		if a.Test != "" {
			s.Tests = append(s.Tests, a.Test)
			continue
		}
		// A goroutine that no test started works for those that were running.
		for _, test := range p.sieve.Tests {
			if test.Begin <= a.Index && (test.End == 0 || a.Since <= test.End) {
				s.Tests = append(s.Tests, test.Name)
			}
		}
	}
	return s
}

// The ranks after confirm.Own.
const (
	ownMemory = confirm.Own + 1 + iota
	otherModules
	standardLibrary
)

func (f *findings) rank(e *explain.Explainer, pair sieve.Pair) int {
	own := func(frame result.Frame) bool {
		_, ok := result.Relative(f.root, frame.File)
		return ok && !e.Standard(frame)
	}
	first, second := e.Stack(pair.First.Context), e.Stack(pair.Second.Context)
	allocated := e.Allocated(pair)
	switch {
	case len(first) == 0 || len(second) == 0:
		return standardLibrary
	case own(first[0]) && own(second[0]):
		return confirm.Own
	case own(first[0]) || own(second[0]) || allocated != nil && own(*allocated):
		return ownMemory
	case !e.Standard(first[0]) || !e.Standard(second[0]):
		return otherModules
	}
	return standardLibrary
}

// earlierGate returns the place of the last operation before an access by which
// its goroutine may have entered a section of a home-made lock, if one is near.
func (p *process) earlierGate(a sieve.Access) (gate wire.Place, err error) {
	const near = 1 << 11
	to := min(a.Since+near, a.Index, p.log.Len())
	records, err := p.log.Slice(min(max(a.Since, near)-near, to), to)
	var context uint32
	for i := range records {
		r := &records[i]
		if r.Goroutine == a.Goroutine && r.Epoch <= a.Epoch && (r.Kind == wire.Send || r.Kind == wire.Receive || r.Kind == wire.Update) {
			context = r.Context
		}
	}
	return p.sieve.Contexts.Place(context), err
}
