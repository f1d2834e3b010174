package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// GitHub silently drops the annotations of a level that one step makes after
// the tenth, and cuts their messages. The steps of a composite action share
// that limit, and the failure of the tests has taken one of the errors.
const (
	mostWarnings    = 10
	mostAnnotations = mostWarnings - 1
	annotationBytes = 4096
)

// A mark is one spot of an alert, to be annotated.
type mark struct {
	*alert
	spot int
}

// writeAnnotations writes GitHub workflow commands.
func writeAnnotations(w io.Writer, merged *finding.Result, _ Options) error {
	data := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	property := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
	out, all := bufio.NewWriter(w), alerts(merged)
	marks := chooseMarks(all)
	for _, m := range marks[:min(len(marks), mostAnnotations)] {
		fmt.Fprint(out, "::error ")
		if where := m.anchor(m.spot); where.inside {
			fmt.Fprintf(out, "file=%s,line=%d,", property.Replace(plain(where.path)), max(1, where.line))
		}
		fmt.Fprintf(out, "title=%s::%s\n", property.Replace(headline(m.Finding)), data.Replace(m.message()))
	}
	warnings := Caveats(merged)
	if len(marks) > mostAnnotations {
		left := count(len(marks)-max(len(all), mostAnnotations), "further line") + " of a finding"
		if len(all) > mostAnnotations {
			left = fmt.Sprintf("%d of %d findings", len(all)-mostAnnotations, len(all))
		}
		warnings = slices.Insert(warnings, 0, fmt.Sprintf("GitHub has room for %d errors, which leaves out %s. See the job summary.", mostAnnotations, left))
	}
	if last := mostWarnings - 1; len(warnings) > mostWarnings {
		warnings = append(warnings[:last], count(len(warnings)-last, "more warning")+" left out. See the log or the job summary.")
	}
	for _, warning := range warnings {
		fmt.Fprintf(out, "::warning title=racecheck::%s\n", data.Replace(shorten(warning, annotationBytes)))
	}
	return out.Flush()
}

// chooseMarks returns a mark for each line of each alert, since a pull request
// shows only those on lines that it changes. Each alert has one before any has two.
func chooseMarks(all []alert) []mark {
	var first, further []mark
	for i := range all {
		a := &all[i]
		first = append(first, mark{a, 0})
		seen := map[place]bool{a.anchor(0): true}
		for spot := range a.spots {
			if where := a.anchor(spot); where.inside && !seen[where] {
				seen[where], further = true, append(further, mark{a, spot})
			}
		}
	}
	return append(first, further...)
}

func (m mark) message() string {
	lines := []string{m.spots[m.spot].story + "."}
	for i := range m.spots {
		other := &m.spots[i]
		where := placeOf(m.Root, other.File, other.Line).String()
		switch {
		case i == m.spot:
		case m.Type != finding.Race:
			lines = append(lines, strings.TrimSuffix(other.action+" at "+where, " at ")+".")
		case where != "":
			lines[0] = m.spots[m.spot].story + ", at " + where + "."
		}
	}
	if len(m.Witness) > 0 {
		for i, s := range m.steps {
			lines = append(lines, fmt.Sprintf("%d. %s", i+1, s.sentence))
		}
	}
	end := "\n" + shorten(strings.Join(append(m.remarks(), m.identity()), "\n"), annotationBytes/2)
	return shorten(strings.Join(lines, "\n"), annotationBytes-len(end)) + end
}

// shorten returns text in at most room bytes, and says if it had to cut.
func shorten(text string, room int) string {
	const cut = "… (cut short)"
	if len(text) <= room {
		return text
	}
	return strings.ToValidUTF8(text[:room-len(cut)], "") + cut
}
