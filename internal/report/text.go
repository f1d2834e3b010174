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

// Text writes each race that is not silenced, once, and then their number. It
// writes nothing if there is none. The results must have been annotated.
func Text(w io.Writer, results []result.Result, opts Options) error {
	merged := result.Merge(results)
	return writeText(w, &merged, opts)
}

func writeText(w io.Writer, merged *result.Result, opts Options) error {
	failing := merged.Failing()
	if len(failing) == 0 {
		return nil
	}
	out := bufio.NewWriter(w)
	for _, race := range failing {
		fmt.Fprint(out, Race(race, opts))
	}
	fmt.Fprint(out, Total(len(failing)))
	return out.Flush()
}

// Total returns the line that follows the reports, as under go test -race.
func Total(races int) string { return fmt.Sprintf("Found %d data race(s)\n", races) }

// Race returns the text report of one race, between its two rules.
func Race(r result.Race, opts Options) string {
	p := printer{Options: opts, race: &r}
	p.line(rule)
	p.line(p.paint(alarm, warning))
	p.heading()
	for i := range r.Accesses {
		p.access(&r.Accesses[i])
	}
	if r.Allocated != nil {
		how := " was allocated at:"
		if r.Allocated.Function == "" {
			how = " is declared at:"
		}
		p.section(variable(&r) + how)
		p.stack([]result.Frame{*r.Allocated})
	}
	for _, access := range r.Accesses {
		if len(access.Started) > 0 {
			p.section(capital(actor(&r, access.Goroutine)) + " created at:")
			p.stack(access.Started)
		}
	}
	p.explanation()
	if r.Replay != "" {
		p.section("To make it happen again:")
		p.line("  ", p.paint(code, plain(r.Replay)))
	}
	p.line(rule)
	return p.text.String()
}

// A printer builds the text of one race.
type printer struct {
	Options
	race *result.Race
	text strings.Builder
}

func (p *printer) heading() {
	about := "id " + plain(p.race.ID)
	if len(p.race.Tests) > 0 {
		about = "in " + names(p.race.Tests) + ", " + about
	}
	p.line(p.paint(strong, headline(p.race)), " (", about, ")")
}

func (p *printer) access(a *result.Access) {
	title := capital(circumstances(p.race, a))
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

// stack uses the layout of go test -race.
func (p *printer) stack(frames []result.Frame) {
	for _, frame := range frames {
		if frame.Function != "" {
			p.line("  ", plain(frame.Function), "()")
		}
		p.line("      ", position(p.path(frame.File), frame.Line))
	}
}

func (p *printer) explanation() {
	if p.race.HiddenBy != "" {
		p.section("Why this run hid it:")
		p.line("  ", plain(p.race.HiddenBy))
	}
	if len(p.race.Witness) == 0 {
		return
	}
	p.section("It happens in this order:")
	for i := range p.race.Witness {
		sentence := witnessStep(p.race, i)
		if i >= len(p.race.Witness)-2 {
			sentence = p.paint(alarm, sentence)
		}
		p.line(fmt.Sprintf("  %d. ", i+1), sentence)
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
