package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// Editors and CI scripts know these two lines from go test -race.
const (
	rule    = "=================="
	warning = "WARNING: DATA RACE"
)

// A style is a terminal's code for a colour or a weight.
type style string

const (
	alarm  style = "1;31"
	strong style = "1"
	code   style = "36"
)

// Text writes each finding that is not silenced, once, and then their number. It
// writes nothing if there is none. The results must have been annotated.
func Text(w io.Writer, results []result.Result, opts Options) error {
	merged := result.Merge(results)
	return writeText(w, &merged, opts)
}

func writeText(w io.Writer, merged *result.Result, opts Options) error {
	out := bufio.NewWriter(w)
	races, bugs := merged.Failing(), merged.FailingBugs()
	for _, race := range races {
		fmt.Fprint(out, Race(race, opts))
	}
	for _, bug := range bugs {
		fmt.Fprint(out, Bug(bug, opts))
	}
	fmt.Fprint(out, Closing(len(races), len(bugs)))
	return out.Flush()
}

// Closing returns the line that follows the reports, or "" if there are none.
// It starts as that of go test -race does, if there are races.
func Closing(races, bugs int) string {
	switch {
	case races > 0 && bugs > 0:
		return fmt.Sprintf("Found %d data race(s) and %d other concurrency bug(s)\n", races, bugs)
	case races > 0:
		return fmt.Sprintf("Found %d data race(s)\n", races)
	case bugs > 0:
		return fmt.Sprintf("Found %d concurrency bug(s)\n", bugs)
	}
	return ""
}

// Race returns the text report of one race, between its two rules.
func Race(r result.Race, opts Options) string {
	p := printer{Options: opts}
	p.open(warning, headline(&r), r.Label())
	for i := range r.Accesses {
		p.side(capital(circumstances(&r, &r.Accesses[i])), &r.Accesses[i])
	}
	if r.Allocated != nil {
		how := " was allocated at:"
		if r.Allocated.Function == "" {
			how = " is declared at:"
		}
		p.section(variable(&r) + how)
		p.stack([]result.Frame{*r.Allocated})
	}
	for i := range r.Accesses {
		p.started(&r.Accesses[i])
	}
	if r.HiddenBy != "" {
		p.section("Why this run hid it:")
		p.line("  ", plain(r.HiddenBy))
	}
	var steps []string
	for i := range r.Witness {
		if steps = append(steps, witnessStep(&r, i)); i >= len(r.Witness)-2 {
			steps[i] = p.paint(alarm, steps[i])
		}
	}
	p.list(witnessTitle, steps)
	return p.close(r.Label())
}

// Bug returns the text report of one bug, between its two rules.
func Bug(b result.Bug, opts Options) string {
	p := printer{Options: opts}
	p.open("WARNING: "+strings.ToUpper(bugNoun(b.Type)), bugHeadline(&b), b.Label())
	for i := range b.Goroutines {
		p.side(capital(plight(&b, &b.Goroutines[i])), new(b.Goroutines[i].Access()))
	}
	for i := range b.Goroutines {
		p.started(new(b.Goroutines[i].Access()))
	}
	var steps []string
	for i := range b.Witness {
		steps = append(steps, bugStep(&b, i))
	}
	p.list(witnessTitle, steps)
	return p.close(b.Label())
}

// A printer builds the text of one finding.
type printer struct {
	Options
	text strings.Builder
}

func (p *printer) open(warning, headline string, label result.Label) {
	about := "id " + plain(label.ID)
	if len(label.Tests) > 0 {
		about = "in " + names(label.Tests) + ", " + about
	}
	p.line(rule)
	p.line(p.paint(alarm, warning))
	p.line(p.paint(strong, headline), " (", about, ")")
	if doubt := notReproduced(label); doubt != "" {
		p.line(doubt)
	}
}

func (p *printer) close(label result.Label) string {
	var switches []string
	for _, s := range label.Schedule {
		switches = append(switches, switchStep(s))
	}
	p.list(scheduleTitle, switches)
	if label.Replay != "" {
		p.section("To make it happen again:")
		p.line("  ", p.paint(code, plain(label.Replay)))
	}
	p.line(rule)
	return p.text.String()
}

func (p *printer) side(title string, a *result.Access) {
	where := position(p.path(a.File), a.Line)
	if len(a.Stack) == 0 && where == "" {
		p.section(title)
		return
	}
	p.section(title + ":")
	if len(a.Stack) == 0 {
		p.line("      ", where)
	}
	p.stack(a.Stack)
	if source := strings.TrimSpace(a.Source.Line(a.Line)); source != "" {
		p.line(fmt.Sprintf("  %d | ", a.Line), p.paint(code, plain(source)))
	}
}

func (p *printer) started(a *result.Access) {
	if len(a.Started) > 0 {
		p.section(capital(actorLike(a, a.Goroutine)) + " created at:")
		p.stack(a.Started)
	}
}

// stack uses the layout of go test -race.
func (p *printer) stack(frames []result.Frame) {
	for _, frame := range frames {
		if frame.Function != "" {
			p.line("  ", plain(frame.Function), "()")
		}
		p.line("      ", position(p.path(frame.File), frame.Line))
	}
}

func (p *printer) list(title string, items []string) {
	if len(items) > 0 {
		p.section(title + ":")
	}
	for i, item := range items {
		p.line(fmt.Sprintf("  %d. ", i+1), item)
	}
}

func (p *printer) section(title string) {
	p.line()
	p.line(p.paint(strong, title))
}

func (p *printer) line(parts ...string) {
	for _, part := range parts {
		p.text.WriteString(part)
	}
	p.text.WriteByte('\n')
}

func (p *printer) paint(s style, text string) string {
	if !p.Color {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}
