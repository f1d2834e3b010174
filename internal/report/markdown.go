package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// GitHub drops a job summary that is larger than 1 MiB. These are the shares
// of its three parts.
const (
	caveatBytes = 50 << 10
	tableBytes  = 300 << 10
	detailBytes = 500 << 10
)

// writeMarkdown writes a job summary or a comment: a table of the races that are
// not silenced, and the text report of each.
func writeMarkdown(w io.Writer, merged *result.Result, _ Options) error {
	var md strings.Builder
	fmt.Fprintf(&md, "## racecheck: %s\n\n", Summary(merged))
	if caveats := Caveats(merged); len(caveats) > 0 {
		writeSome(&md, caveats, caveatBytes, func(caveat *string) string { return "- " + codeSpan(*caveat) + "\n" })
	}
	if failing := merged.Failing(); len(failing) > 0 {
		md.WriteString("| Variable | Kind | One access | The other | Tests | Id |\n| --- | --- | --- | --- | --- | --- |\n")
		writeSome(&md, failing, tableBytes, tableRow)
		writeSome(&md, failing, detailBytes, details)
	}
	_, err := io.WriteString(w, md.String())
	return err
}

// AppendJobSummary adds the Markdown report to the file that GitHub shows on
// the page of a job.
func AppendJobSummary(path string, merged *result.Result) error {
	err := result.AppendFile(path, func(w io.Writer) error { return writeMarkdown(w, merged, Options{}) })
	if err != nil {
		return fmt.Errorf("cannot write the job summary: %w; check GITHUB_STEP_SUMMARY", err)
	}
	return nil
}

// writeSome writes as many items as fit in room, and says how many did not.
func writeSome[T any](md *strings.Builder, items []T, room int, render func(*T) string) {
	for i := range items {
		text := render(&items[i])
		if room -= len(text); room < 0 {
			fmt.Fprintf(md, "\nThere is no room for %d more. `racecheck report` lists them all.\n", len(items)-i)
			break
		}
		md.WriteString(text)
	}
	md.WriteString("\n")
}

func tableRow(r *result.Race) string {
	cell := func(text string) string { return strings.ReplaceAll(codeSpan(text), "|", `\|`) }
	side := func(a *result.Access) string { return operation(a) + " " + cell(accessPlace(r, a)) }
	primary, other := leading(r)
	cells := []string{cell(variable(r)), string(r.Kind), side(primary), side(other), cell(names(r.Tests)), cell(r.ID)}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func details(r *result.Race) string {
	text := relativeText(r)
	fence := backticksAround(text, 3)
	return fmt.Sprintf("<details><summary>Race %s</summary>\n\n%stext\n%s%s\n\n</details>\n", r.ID, fence, text, fence)
}

// codeSpan makes one line of text literal.
func codeSpan(text string) string {
	if text == "" {
		return ""
	}
	ticks := backticksAround(text, 1)
	if len(ticks) > 1 {
		text = " " + text + " "
	}
	return ticks + text + ticks
}

// backticksAround returns a run of backticks that text cannot close.
func backticksAround(text string, least int) string {
	ticks := strings.Repeat("`", least)
	for strings.Contains(text, ticks) {
		ticks += "`"
	}
	return ticks
}
