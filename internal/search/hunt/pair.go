package hunt

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/search"
)

// A probe is a prefix as it was built.
type probe struct {
	*derive.Prefix
	name string
	// group is that of its object, and usual how long it takes with no calls. They are set if that run passes.
	group *derive.Group
	usual time.Duration
	// setbacks counts, for each call, the runs with it that did not come to their end, or is negative once one has.
	setbacks map[int]int
}

// A pair is two methods of a group that are to be called at once.
type pair struct {
	group *derive.Group
	// first is never nil. With no second, the first one's context is cancelled.
	first, second *derive.Method
	conflict      entry.Conflict
	likelihood    float64

	untried []*attempt // nil until the first is wanted
	current []*attempt // those that have schedules to run
	// walked counts the attempts whose schedules have been tried, by the points that their calls passed.
	walked map[uint64]int
	spent  time.Duration
	// tried says that its calls have come to their end, and barred that a run was ended before an effect.
	tried, barred bool
}

// pairsOf returns those of a group.
func pairsOf(g *derive.Group, background *entry.Summary, tuning search.HuntTuning) (pairs []*pair) {
	unguarded := func(m *derive.Method) bool {
		return entry.Between(m.Summary, background)&(entry.Bare|entry.HalfGuarded) != 0
	}
	for i, first := range g.Methods {
		pairs = append(pairs, &pair{group: g, first: first, likelihood: tuning.Ordering})
		for _, second := range g.Methods[i:] {
			p := &pair{group: g, first: first, second: second, likelihood: tuning.Apart}
			p.conflict = entry.Between(first.Summary, second.Summary)
			switch c := p.conflict; {
			case c&entry.HalfGuarded != 0, c&entry.Bare != 0 && g.Promised:
				p.likelihood = 1
			case c&(entry.LockOrder|entry.Closing|entry.CheckThenAct) != 0:
				p.likelihood = tuning.Ordering
			case c != 0, unguarded(first), unguarded(second):
				p.likelihood = tuning.Sharing
			}
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// closes reports whether one of the calls ends the use of the object.
func (p *pair) closes() bool { return p.first.Closes() || p.second != nil && p.second.Closes() }

// dependsOnOrder reports whether other schedules may show what prediction cannot.
func (p *pair) dependsOnOrder() bool {
	return p.second == nil || p.closes() || p.conflict&(entry.LockOrder|entry.Closing|entry.CheckThenAct) != 0
}

// plan lists the attempts of a pair: first the cheap ones whose arguments fit, and from many tests before many from one.
func (p *pair) plan(probes []*probe, tuning search.HuntTuning, random *rand.Rand) {
	p.untried, p.walked = []*attempt{}, map[uint64]int{}
	for _, x := range probes {
		for i := 0; x.group == p.group && i < len(x.Calls); i++ {
			for j := range x.Calls {
				if p.is(x.Calls[i], x.Calls[j]) && (p.first != p.second || i <= j) {
					scenario := derive.Scenario{Prefix: x.Prefix, Calls: [2]int{i, j}, Observers: p.observers(x, tuning.Observers)}
					p.untried = append(p.untried, &attempt{Scenario: scenario, pair: p, probe: x})
				}
			}
		}
	}
	random.Shuffle(len(p.untried), func(i, j int) { p.untried[i], p.untried[j] = p.untried[j], p.untried[i] })
	misfit := func(a *attempt) int { return a.Call(0).Fit + a.Call(1).Fit }
	slices.SortStableFunc(p.untried, func(a, b *attempt) int { return misfit(a) - misfit(b) })
	ofTest, cost := map[string]int{}, map[*attempt]time.Duration{}
	for _, a := range p.untried {
		ofTest[a.probe.Test]++
		cost[a] = time.Duration(misfit(a)+ofTest[a.probe.Test]) * (a.probe.usual/2 + tuning.Overhead).Round(tuning.Overhead)
	}
	slices.SortStableFunc(p.untried, func(a, b *attempt) int { return cmp.Compare(cost[a], cost[b]) })
}

func (p *pair) is(first, second derive.Call) bool {
	if p.second == nil {
		return first.Method == p.first.Name() && first.Cancellable && second.Method == ""
	}
	return first.Method == p.first.Name() && second.Method == p.second.Name() && !first.Cancellable && !second.Cancellable
}

// observers returns calls that show what the pair has left behind: the state of the object, or a lock that is still held.
func (p *pair) observers(x *probe, most int) (calls []int) {
	if !p.dependsOnOrder() {
		return nil
	}
	for i, c := range x.Calls {
		m := p.group.Method(c.Method)
		isNew := i == 0 || x.Calls[i-1].Method != c.Method
		if m != nil && isNew && m.Only(entry.Read) && m.Synchronizes() && m.Started == nil && m.Signature().Results().Len() > 0 {
			calls = append(calls, i)
		}
	}
	parameters := func(call int) int { return p.group.Method(x.Calls[call].Method).Signature().Params().Len() }
	slices.SortStableFunc(calls, func(a, b int) int { return parameters(a) - parameters(b) })
	return calls[:min(len(calls), most)]
}

// next returns the attempt whose turn it is with its schedule, or nil. A call that
// has only ever crashed, hung or had an effect after a prefix is given up there.
func (p *pair) next(setbacks int) (*attempt, search.Schedule) {
	for ; len(p.current) > 0; p.current = p.current[1:] {
		if schedule := p.current[0].walk.next(); schedule != nil {
			return p.current[0], schedule
		}
	}
	for len(p.untried) > 0 {
		a := p.untried[0]
		if p.untried = p.untried[1:]; max(a.probe.setbacks[a.Calls[0]], a.probe.setbacks[a.Calls[1]]) < setbacks {
			return a, nil
		}
	}
	return nil, nil
}

func (p *pair) hasMore() bool { return len(p.current)+len(p.untried) > 0 }

// claim is least for the pair whose turn it is.
func (p *pair) claim(overhead time.Duration) float64 {
	return (p.spent + overhead).Seconds() / p.likelihood
}
