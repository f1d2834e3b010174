package hunt

import (
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A walk gives the schedules of a derived test in which one added call comes at a point of the other.
//
// Each has two choices. The first holds one call at its first point. The second holds the other, or a
// goroutine of the package, at some point. Once nothing else can run, the first gives up and runs whole.
// Others have one choice: a select takes another case, or the timers come at a point of a call.
type walk struct {
	waiting []search.Schedule
	seen    map[string]bool
}

func (w *walk) next() (schedule search.Schedule) {
	if len(w.waiting) > 0 {
		schedule, w.waiting = w.waiting[0], w.waiting[1:]
	}
	return schedule
}

// learn adds the schedules that the points of a run give.
func (w *walk) learn(points addedPoints, tuning search.HuntTuning) {
	if w.seen == nil {
		w.seen = map[string]bool{}
	}
	add := func(schedule ...wire.Choice) {
		if text := search.Schedule(schedule).String(); !w.seen[text] && len(w.seen) < tuning.Schedules {
			w.seen[text], w.waiting = true, append(w.waiting, schedule)
		}
	}
	hold := func(p detect.Point) wire.Choice { return wire.Choice{Point: p.Name, Arrival: p.Arrival} }
	for _, first := range points.first {
		add(hold(first))
	}
	for _, p := range points.own {
		for _, first := range points.first {
			if p.Cases == 0 && p.Goroutine != first.Goroutine && !slices.Contains(points.first, p) {
				add(hold(first), hold(p))
			}
		}
		for c := range p.Cases {
			add(wire.Choice{Point: p.Name, Arrival: p.Arrival, Case: c + 1})
		}
	}
	for _, p := range points.own {
		if p.Cases == 0 && slices.Contains(points.goroutines, p.Goroutine) {
			add(wire.Choice{Point: p.Name, Arrival: p.Arrival, Horizon: int64(tuning.Horizon)})
		}
	}
}

// addedPoints are those of a run from where the added calls begin.
type addedPoints struct {
	// goroutines has those of the two calls, and first the first point of each that has any.
	goroutines []uint32
	first      []detect.Point
	// own has those in the package's code, but for the ends of sections.
	own []detect.Point
	// lines stands for the set of their lines.
	lines uint64
}

func (h *Hunter) pointsOf(o *search.Outcome) (points addedPoints, err error) {
	if o.Main() == nil {
		return points, nil
	}
	e, err := o.Explainer(o.Main())
	if err != nil {
		return points, err
	}
	d := o.Main().Detector
	points.goroutines = addedGoroutines(e, d)
	began, lines := false, map[finding.Frame]bool{}
	for _, p := range d.Points {
		isAdded, stack := slices.Contains(points.goroutines, p.Goroutine), e.Stack(p.Context)
		isFirst := isAdded && !slices.ContainsFunc(points.first, func(q detect.Point) bool { return q.Goroutine == p.Goroutine })
		if isFirst && p.Cases == 0 {
			points.first = append(points.first, p)
		}
		began = began || isAdded
		if !began || !slices.ContainsFunc(stack, h.isOwn) || strings.HasSuffix(stack[0].Function, "Unlock") {
			continue
		}
		points.own = append(points.own, p)
		if at := e.At(p.Context); !lines[at] {
			lines[at], points.lines = true, points.lines+wire.Mix(wire.MixText(0, at.Function), uint32(at.Line))
		}
	}
	// Those of the calls themselves come first, and every line once before any twice.
	rank, visits := map[detect.Point]int{}, map[finding.Frame]int{}
	for _, p := range points.own {
		if rank[p] = 2 * (visits[e.At(p.Context)] / len(points.goroutines)); !slices.Contains(points.goroutines, p.Goroutine) {
			rank[p]++
		}
		visits[e.At(p.Context)]++
	}
	slices.SortStableFunc(points.own, func(a, b detect.Point) int { return rank[a] - rank[b] })
	return points, nil
}

// addedGoroutines returns the last two that a derived test has started.
func addedGoroutines(e *explain.Explainer, d *detect.Detector) (ids []uint32) {
	for id := uint32(d.Goroutines()); id > 1 && len(ids) < 2; id-- {
		if started := e.Stack(d.Started(id)); len(started) > 0 && finding.IsGenerated(started[0].File) {
			ids = append(ids, id)
		}
	}
	return ids
}
