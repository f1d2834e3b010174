package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// Editors and CI scripts know this line from go test -race, and "WARNING: DATA RACE" below it.
const rule = "=================="

// A style is a terminal's code for a colour or a weight.
type style string

const (
	alarm  style = "1;31"
	strong style = "1"
	code   style = "36"
)

// WriteText writes each finding that is not silenced, and then their number. It writes nothing if there is none.
func WriteText(w io.Writer, merged *finding.Result, opts Options) error {
	out, failing := bufio.NewWriter(w), merged.Failing()
	for _, f := range failing {
		fmt.Fprint(out, Text(&f, opts))
	}
	fmt.Fprint(out, Closing(failing))
	return out.Flush()
}

// Closing returns the line that follows the reports, or "" if there are none.
// It starts as that of go test -race does, if there are races.
func Closing(findings []finding.Finding) string {
	races := 0
	for _, f := range findings {
		if f.Type == finding.Race {
			races++
		}
	}
	switch bugs := len(findings) - races; {
	case races > 0 && bugs > 0:
		return fmt.Sprintf("Found %d data race(s) and %d other concurrency bug(s)\n", races, bugs)
	case races > 0:
		return fmt.Sprintf("Found %d data race(s)\n", races)
	case bugs > 0:
		return fmt.Sprintf("Found %d concurrency bug(s)\n", bugs)
	}
	return ""
}

// Text returns the text report of one finding, between its two rules.
func Text(f *finding.Finding, opts Options) string {
	p := printer{Options: opts}
	p.open(f)
	title, step := plight, bugStep
	if f.Type == finding.Race {
		title, step = circumstances, witnessStep
	}
	for i := range f.Parties {
		party := &f.Parties[i]
		p.side(cmp.Or(plain(party.Note), capital(title(f, party))), party)
	}
	if f.Allocated != nil {
		how := " was allocated at:"
		if f.Allocated.Function == "" {
			how = " is declared at:"
		}
		p.section(subject(f) + how)
		p.stack([]finding.Frame{*f.Allocated})
	}
	for i, party := range f.Parties {
		if !slices.ContainsFunc(f.Parties[:i], func(p finding.Party) bool { return p.Goroutine == party.Goroutine }) {
			p.started(&party)
		}
	}
	if f.HiddenBy != "" {
		p.section("Why this run hid it:")
		p.line("  ", plain(f.HiddenBy))
	}
	var steps []string
	for i := range f.Witness {
		if steps = append(steps, step(f, i)); f.Type == finding.Race && i >= len(f.Witness)-2 {
			steps[i] = p.paint(alarm, steps[i])
		}
	}
	p.list(witnessTitle, steps)
	return p.close(f)
}

// A printer builds the text of one finding.
type printer struct {
	Options
	text strings.Builder
}

func (p *printer) open(f *finding.Finding) {
	about := "id " + plain(f.ID)
	if len(f.Tests) > 0 {
		about = "in " + names(f.Tests) + ", " + about
	}
	p.line(rule)
	p.line(p.paint(alarm, "WARNING: "+strings.ToUpper(f.Type.Noun())))
	p.line(p.paint(strong, headline(f)), " (", about, ")")
	if doubt := notReproduced(f); doubt != "" {
		p.line(doubt)
	}
}

func (p *printer) close(f *finding.Finding) string {
	var switches []string
	for _, s := range f.Schedule {
		switches = append(switches, switchStep(s))
	}
	p.list(scheduleTitle, switches)
	if len(f.Calls) > 0 {
		p.section(callsTitle + ":")
		p.line("  ", p.paint(code, addedCalls(f)))
	}
	if f.GeneratedTest != "" {
		p.section(generatedTitle + ":")
		for _, line := range generatedLines(f) {
			p.line(strings.TrimRight("  "+line, " "))
		}
	}
	if f.Replay != "" {
		p.section("To make it happen again:")
		p.line("  ", p.paint(code, plain(f.Replay)))
	}
	p.line(rule)
	return p.text.String()
}

func (p *printer) side(title string, a *finding.Party) {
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

func (p *printer) started(a *finding.Party) {
	if len(a.Started) > 0 {
		p.section(capital(actorLike(a, a.Goroutine)) + " created at:")
		p.stack(a.Started)
	}
}

// stack uses the layout of go test -race.
func (p *printer) stack(frames []finding.Frame) {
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
