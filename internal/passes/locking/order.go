package locking

import (
	"cmp"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// An order says that some code waits for a lock of one class while it holds another.
type order struct {
	From, To         flow.Class
	FromMode, ToMode flow.Mode
	Gates            []flow.Class // what else it always holds, for writing
	At               diagnose.Place
	Plain            bool // the Lock is right there, or the call always comes to it
	Doubt            doubt.Doubt

	here *nesting // nil if it is in another package
}

func (o order) pair() [2]flow.Class { return [2]flow.Class{o.From, o.To} }

// orders is the fact that lists a package's orders.
type orders struct{ List []order }

func (*orders) AFact() {}

// checkOrder reports each cycle of orders that this package adds to. It blames the
// order that the fewest places keep.
func (c *checker) checkOrder(all []nesting) {
	var own []order
	uses := map[[2]flow.Class]int{}
	for _, n := range all {
		from, to := c.class(n.held), c.class(n.Lock)
		if from == to || from == (flow.Class{}) || to == (flow.Class{}) || n.Take.Chosen || n.call.Caller.Test {
			continue
		}
		uses[[2]flow.Class{from, to}]++
		own = append(own, c.order(n))
	}
	if len(own) == 0 {
		return
	}
	slices.SortStableFunc(own, func(a, b order) int {
		return cmp.Or(cmp.Compare(a.Doubt, b.Doubt), uses[a.pair()]-uses[b.pair()], a.here.Take.Far-b.here.Take.Far)
	})
	own = distinct(own)
	graph := map[flow.Class][]order{}
	for _, o := range slices.Concat(own, c.imported()) {
		graph[o.From] = append(graph[o.From], o)
	}
	c.export(own)
	reported := map[[2]flow.Class]bool{}
	for _, sure := range []bool{true, false} {
		for _, o := range own {
			cycle := findCycle(graph, o, sure)
			if cycle == nil || slices.ContainsFunc(cycle, func(step order) bool { return reported[step.pair()] }) {
				continue
			}
			for _, step := range cycle {
				reported[step.pair()] = true
			}
			c.reportCycle(cycle)
		}
	}
}

func (c *checker) order(n nesting) order {
	o := order{From: c.class(n.held), To: c.class(n.Lock), FromMode: n.held.Mode, ToMode: n.Lock.Mode, here: &n}
	o.At = diagnose.PlaceOf(c.pass.Fset, n.call.Instr.Pos())
	o.Plain = n.Take.Always
	fn := n.call.Caller
	for _, l := range slices.Concat(n.all, c.walker.AlwaysHeld(fn)) {
		if gate := c.class(l); gate != o.From && l.Mode != flow.Shared {
			o.Gates = append(o.Gates, gate)
		}
	}
	switch {
	case !o.local() && (fn.Makes(n.held.Root) || fn.Makes(n.Lock.Root)) || fn.Contract.Alone:
		o.Doubt = doubt.OwnValue
	case !o.local() && len(c.pkg.Origins(flow.Frame{Fn: fn, Instr: n.call.Instr}, nil)) == 0:
		o.Doubt = doubt.NoCaller
	case fn.Awaits(n.call.Instr):
		o.Doubt = doubt.Wait
	case n.Lock.Route.Varies() && !n.Take.Always:
		o.Doubt = doubt.RarePath
	}
	return o
}

// distinct keeps the first of the orders that differ only in their place. For local
// variables the place matters.
func distinct(all []order) (kept []order) {
	for _, o := range all {
		if o.local() || !slices.ContainsFunc(kept, func(k order) bool {
			return k.From == o.From && k.To == o.To && k.FromMode == o.FromMode && k.ToMode == o.ToMode && slices.Equal(k.Gates, o.Gates)
		}) {
			kept = append(kept, o)
		}
	}
	return kept
}

func (c *checker) export(own []order) {
	fact := &orders{slices.DeleteFunc(slices.Clone(own), order.local)}
	for i := range fact.List {
		fact.List[i].here = nil
	}
	c.pass.ExportPackageFact(fact)
}

func (c *checker) imported() (all []order) {
	facts := c.pass.AllPackageFacts()
	slices.SortFunc(facts, func(a, b analysis.PackageFact) int { return cmp.Compare(a.Package.Path(), b.Package.Path()) })
	for _, fact := range facts {
		all = append(all, fact.Fact.(*orders).List...)
	}
	return all
}
