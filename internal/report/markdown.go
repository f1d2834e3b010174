package report

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/store"
)

// GitHub refuses a longer comment, and drops the summary of a step that is longer.
const (
	commentBytes = 1 << 16
	summaryBytes = 1 << 20
)

func writeMarkdown(w io.Writer, merged *finding.Result, _ Options) error {
	_, err := io.WriteString(w, markdown(merged, commentBytes))
	return err
}

// AppendJobSummary adds the Markdown report to the file that GitHub shows on
// the page of a job, in the room that is left there.
func AppendJobSummary(path string, merged *finding.Result) error {
	room := summaryBytes
	if info, err := os.Stat(path); err == nil {
		room -= int(min(info.Size(), summaryBytes))
	}
	if err := store.AppendFile(path, markdown(merged, room)); err != nil {
		return fmt.Errorf("cannot write the job summary: %w; check GITHUB_STEP_SUMMARY", err)
	}
	return nil
}

// markdown returns tables of the findings that are not silenced, and the text
// report of each, as far as they fit in room.
func markdown(merged *finding.Result, room int) string {
	const (
		fixed     = 1 << 10 // for the tables' heads, and for saying what is left out
		raceTable = "| Variable | Kind | One access | The other | Tests | Id |\n| --- | --- | --- | --- | --- | --- |\n"
		bugTable  = "| Bug | Kind | What happens | Where | Tests | Id |\n| --- | --- | --- | --- | --- | --- |\n"
	)
	var md strings.Builder
	fmt.Fprintf(&md, "## racecheck: %s\n\n", Summary(merged))
	left := func() int { return room - fixed - md.Len() }
	notes := append(Coverage(merged), Caveats(merged)...)
	item := func(note *string) string { return "- " + codeSpan(*note) + "\n" }
	writeSome(&md, "", notes, left()/20, item)
	writeSome(&md, "What the hunt tested:\n\n", Tested(merged), left()/10, item)

	all := alerts(merged)
	races := slices.DeleteFunc(slices.Clone(all), func(a alert) bool { return a.Type != finding.Race })
	bugs := slices.DeleteFunc(slices.Clone(all), func(a alert) bool { return a.Type == finding.Race })
	writeSome(&md, raceTable, races, left()/3, tableRow)
	writeSome(&md, bugTable, bugs, left()/2, tableRow)
	writeSome(&md, "", all, left(), details)
	return md.String()
}

// writeSome writes the items that fit in room, and says how many did not.
func writeSome[T any](md *strings.Builder, head string, items []T, room int, render func(*T) string) {
	if len(items) == 0 {
		return
	}
	md.WriteString(head)
	omitted := 0
	for i := range items {
		if text := render(&items[i]); len(text) <= room {
			room -= len(text)
			md.WriteString(text)
		} else {
			omitted++
		}
	}
	if omitted > 0 {
		fmt.Fprintf(md, "\nThere is no room for %d more. `racecheck report` lists them all.\n", omitted)
	}
	md.WriteString("\n")
}

func tableRow(a *alert) string {
	cell := func(text string) string { return strings.ReplaceAll(codeSpan(text), "|", `\|`) }
	kind := string(a.Kind)
	if a.Unreproduced() {
		kind += ", not reproduced"
	}
	var places []string
	for i := range a.spots {
		places = append(places, accessPlace(a.Root, &a.spots[i].Party))
	}
	var cells []string
	if a.Type == finding.Race {
		side := func(i int) string { return operation(&a.spots[i].Party) + " " + cell(places[i]) }
		cells = []string{cell(subject(a.Finding)), kind, side(0), side(1)}
	} else {
		cells = []string{a.Type.Noun(), kind, cell(subject(a.Finding)), cell(names(slices.Compact(places)))}
	}
	return "| " + strings.Join(append(cells, cell(names(a.Tests)), cell(a.ID)), " | ") + " |\n"
}

func details(a *alert) string {
	text := Text(a.Finding, Options{root: a.Root})
	fence := backticksAround(text, 3)
	return fmt.Sprintf("<details><summary>%s %s</summary>\n\n%stext\n%s%s\n\n</details>\n", capital(string(a.Type)), a.ID, fence, text, fence)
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
