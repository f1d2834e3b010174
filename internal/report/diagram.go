package report

import (
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
)

// A diagram is a schedule on a grid, with a column for each goroutine. Rows and
// columns count from 1, as in CSS, and row 1 has the columns' names.
type diagram struct {
	Title    string
	Lanes    []lane
	Sections []section
	Steps    []stepCell
	// RaceRow holds both accesses, side by side. It is 0 in the recorded order.
	RaceRow int
	End     int // the row after the last
}

type lane struct {
	Column    int
	Name      string
	Side      string // a letter for the colour of a goroutine of the finding
	goroutine int
}

// A section is the time for which a goroutine holds a lock.
type section struct {
	Column, From, To int // To is the row after its last
	Depth            int // how many sections are around it
	Reversed         bool
	Open             bool // the lock is still held at the end
}

type stepCell struct {
	Column, Row       int
	Deed, Where, Code string
	Side              string // that of its lane, for an access that races or a wait that never ends
	Reversed          bool
	Held              bool // it is inside a section
}

// diagrams lays out a race's recorded order and its racing order.
func diagrams(r *finding.Finding) []diagram {
	if len(r.Witness) < 2 {
		return nil
	}
	order := goroutines(slices.Concat(r.Recorded, r.Witness))
	racing := newDiagram("Order that races", r, order, r.Witness, true)
	if len(r.Recorded) == 0 {
		return []diagram{racing}
	}
	return []diagram{newDiagram("Order in this run", r, order, r.Recorded, false), racing}
}

// goroutines lists the goroutines of steps as they first appear.
func goroutines(steps []finding.Step) []int {
	var order []int
	for _, step := range steps {
		if !slices.Contains(order, step.Goroutine) {
			order = append(order, step.Goroutine)
		}
	}
	return order
}

func newDiagram(title string, r *finding.Finding, order []int, steps []finding.Step, racing bool) diagram {
	d := diagram{Title: title}
	for i, id := range order {
		d.Lanes = append(d.Lanes, lane{i + 1, actor(r, id), sideOf(r, id), id})
	}
	d.addSteps(steps)
	for i, step := range steps {
		if slices.ContainsFunc(r.Witness[len(r.Witness)-2:], sameStep(step)) {
			d.Steps[i].Side = sideOf(r, step.Goroutine)
		}
	}
	if n := len(steps); racing {
		d.Steps[n-1].Row, d.RaceRow, d.End = n, n, n+1
	}
	d.addSections(steps)
	return d
}

// addSteps gives each step a row, in the lane of its goroutine.
func (d *diagram) addSteps(steps []finding.Step) {
	for i, step := range steps {
		d.Steps = append(d.Steps, stepCell{
			Column: slices.IndexFunc(d.Lanes, func(l lane) bool { return l.goroutine == step.Goroutine }) + 1, Row: i + 2,
			Deed: deed(step), Where: short(step.At), Code: plain(step.Code),
			Reversed: step.Reversed,
		})
	}
	d.End = len(steps) + 2
}

func (d *diagram) addSections(steps []finding.Step) {
	for i, step := range steps {
		if takesLock(step) {
			d.addSection(steps, i)
		}
	}
}

func sideOf(r *finding.Finding, goroutine int) string {
	switch goroutine {
	case r.Parties[0].Goroutine:
		return "a"
	case r.Parties[1].Goroutine:
		return "b"
	}
	return ""
}

// addSection draws the critical section that steps[start] begins.
func (d *diagram) addSection(steps []finding.Step, start int) {
	first := d.Steps[start]
	s := section{Column: first.Column, From: first.Row, To: d.End, Reversed: first.Reversed, Open: true}
	if last, closed := sectionEnd(steps, start); closed {
		s.To, s.Open = d.Steps[last].Row+1, false
	}
	for _, outer := range d.Sections {
		if outer.Column == s.Column && outer.To > s.From {
			s.Depth++
		}
	}
	for i, cell := range d.Steps {
		if cell.Column == s.Column && s.From <= cell.Row && cell.Row < s.To {
			d.Steps[i].Held = true
		}
	}
	d.Sections = append(d.Sections, s)
}

// sectionEnd finds the last step of a critical section. A schedule has only
// the steps that matter, so the unlock may be implied by the next holder.
func sectionEnd(steps []finding.Step, start int) (last int, closed bool) {
	lock := steps[start]
	last = start
	for i := start + 1; i < len(steps); i++ {
		step := steps[i]
		own, sameLock := step.Goroutine == lock.Goroutine, step.Object == lock.Object
		switch {
		case own && sameLock && (step.Op == finding.Unlock || step.Op == finding.RUnlock):
			return i, true
		case own:
			last = i
		case sameLock && takesLock(step) && (step.Op == finding.Lock || lock.Op == finding.Lock):
			return last, true
		}
	}
	return last, false
}
