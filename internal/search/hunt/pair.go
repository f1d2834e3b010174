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
	// groups has that of each object, and usual how long it takes with no calls. They are set if that run passes.
	groups []*derive.Group
	usual  time.Duration
	// setbacks counts, for each call, the runs with it that did not come to their end, or is negative once one has.
	setbacks map[int]int
}

// method returns that of a call, or nil if its object has none that may be called.
func (x *probe) method(c derive.Call) *derive.Method {
	if x.groups == nil || x.groups[0] == nil || x.groups[c.Object] == nil {
		return nil
	}
	return x.groups[c.Object].Method(c.Method)
}

// A pair is two methods that are to be called at once.
type pair struct {
	// first is never nil. With no second, the first one's context is cancelled.
	first, second *derive.Method
	conflict      entry.Conflict
	// likelihood is its share of the runs. Urgency adds to that, and fades: a race shows in the first few, or needs luck.
	likelihood, urgency float64

	untried []*attempt
	current []*attempt // those that have schedules to run
	// walked counts the attempts whose schedules have been tried, by the points that their calls passed.
	walked map[uint64]int
	spent  time.Duration
	// tried says that its calls have come to their end, and barred that a run was ended before an effect.
	tried, barred bool
}

// newPair returns that of two methods, with how likely it is to go wrong.
func (h *Hunter) newPair(first, second *derive.Method) *pair {
	p := &pair{first: first, second: second, likelihood: h.tuning.Ordering, walked: map[uint64]int{}}
	suspected := h.pkg.Suspected(first, second)
	if second != nil {
		unguarded := func(m *derive.Method) bool {
			return entry.Between(m.Summary, h.pkg.Background)&(entry.Bare|entry.HalfGuarded) != 0
		}
		p.conflict, suspected = entry.Between(first.Summary, second.Summary), suspected || h.pkg.Suspected(second, first)
		if p.conflict&entry.HalfGuarded != 0 || p.conflict&entry.Bare != 0 && p.isPromised() {
			p.urgency = h.tuning.Unguarded
		}
		switch c := p.conflict; {
		case c&(entry.LockOrder|entry.Closing|entry.CheckThenAct) != 0:
		case c == 0 && first.Group != second.Group:
			p.likelihood = 0
		case c != 0, unguarded(first), unguarded(second):
			p.likelihood = h.tuning.Sharing
		default:
			p.likelihood = h.tuning.Apart
		}
	}
	if suspected {
		p.likelihood, p.urgency = max(p.likelihood, h.tuning.Sharing), h.tuning.Suspected
	}
	share := h.focus(first, second) / float64(len(first.Alike))
	if second != nil {
		share /= float64(len(second.Alike))
	}
	p.likelihood, p.urgency = p.likelihood*share, p.urgency*share
	return p
}

// isPromised reports whether users are told that they may make the calls at once, or can take that for granted.
func (p *pair) isPromised() bool {
	if p.second == nil {
		return p.first.Promised()
	}
	return p.first.Promised() && p.second.Promised() || p.first.Constructs() && p.second.Constructs()
}

// pairsOf returns the pairs that some probes can call, each with its attempts.
func (h *Hunter) pairsOf(probes []*probe) []*pair {
	pairs, known := []*pair{}, map[[2]*derive.Method]*pair{}
	add := func(x *probe, i, j int) {
		methods := [2]*derive.Method{x.method(x.Calls[i]), x.method(x.Calls[j])}
		if methods[1] != nil && methods[0].Group.Name()+"."+methods[0].Name() > methods[1].Group.Name()+"."+methods[1].Name() {
			methods[0], methods[1], i, j = methods[1], methods[0], j, i
		}
		if known[methods] == nil {
			if known[methods] = h.newPair(methods[0], methods[1]); known[methods].likelihood > 0 {
				pairs = append(pairs, known[methods])
			}
		}
		if p := known[methods]; p.likelihood > 0 {
			p.untried = append(p.untried, &attempt{Scenario: derive.Scenario{Prefix: x.Prefix, Calls: [2]int{i, j}}, pair: p, probe: x})
		}
	}
	for _, x := range probes {
		for i, first := range x.Calls {
			for j := i; j < len(x.Calls) && first.Object == 0 && x.method(first) != nil; j++ {
				second := x.Calls[j]
				mayMeet := x.method(second) != nil && (second.Object != 0 || !x.groups[0].Dependent)
				if first.Cancellable && second.Method == "" || mayMeet && !first.Cancellable && !second.Cancellable {
					add(x, i, j)
				}
			}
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

// rank orders the attempts of a pair: first the cheap ones whose arguments fit, and from many tests before many from one.
func (p *pair) rank(tuning search.HuntTuning, random *rand.Rand) {
	random.Shuffle(len(p.untried), func(i, j int) { p.untried[i], p.untried[j] = p.untried[j], p.untried[i] })
	misfit := func(a *attempt) int {
		if p.second != nil && p.first.Group == p.second.Group && !a.onOneObject() {
			return a.Call(0).Fit + a.Call(1).Fit + 2 // two objects of a type share less than one does with itself
		}
		return a.Call(0).Fit + a.Call(1).Fit
	}
	slices.SortStableFunc(p.untried, func(a, b *attempt) int { return misfit(a) - misfit(b) })
	ofTest, cost := map[string]int{}, map[*attempt]time.Duration{}
	for _, a := range p.untried {
		ofTest[a.probe.Test]++
		cost[a] = time.Duration(misfit(a)+ofTest[a.probe.Test]) * (a.probe.usual/2 + tuning.Overhead).Round(tuning.Overhead)
	}
	slices.SortStableFunc(p.untried, func(a, b *attempt) int { return cmp.Compare(cost[a], cost[b]) })
}

// observers returns calls that show what the pair has left behind: the state of the object, or a lock that is still held.
func (p *pair) observers(x *probe, most int) (calls []int) {
	if !p.dependsOnOrder() {
		return nil
	}
	for i, c := range x.Calls {
		m := x.method(c)
		isNew := i == 0 || x.method(x.Calls[i-1]) != m
		if m != nil && isNew && !m.Group.Dependent && !m.Describes() && m.Only(entry.Read) && m.Synchronizes() && m.Started == nil && m.Signature().Results().Len() > 0 {
			calls = append(calls, i)
		}
	}
	parameters := func(call int) int { return x.method(x.Calls[call]).Signature().Params().Len() }
	slices.SortStableFunc(calls, func(a, b int) int { return parameters(a) - parameters(b) })
	return calls[:min(len(calls), most)]
}

// next returns the attempt whose turn it is with its schedule, or nil. A call that
// has only ever crashed, hung or had an effect after a prefix is given up there.
func (p *pair) next(tuning search.HuntTuning) (*attempt, search.Schedule) {
	for ; len(p.current) > 0; p.current = p.current[1:] {
		if schedule := p.current[0].walk.next(); schedule != nil {
			p.current = append(p.current[1:], p.current[0]) // they take turns
			return p.current[len(p.current)-1], schedule
		}
	}
	for len(p.untried) > 0 {
		a := p.untried[0]
		if p.untried = p.untried[1:]; max(a.probe.setbacks[a.Calls[0]], a.probe.setbacks[a.Calls[1]]) < tuning.Setbacks {
			a.Observers = p.observers(a.probe, tuning.Observers)
			return a, nil
		}
	}
	return nil, nil
}

func (p *pair) hasMore() bool { return len(p.current)+len(p.untried) > 0 }

// claim is least for the pair whose turn it is.
func (p *pair) claim(overhead time.Duration) float64 {
	return (p.spent + overhead).Seconds() / (p.likelihood + p.urgency)
}
