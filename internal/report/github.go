package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// writeAnnotations writes GitHub workflow commands. Each access gets an error
// of its own, since a pull request shows only those on lines that it changes.
func writeAnnotations(w io.Writer, merged *result.Result, _ Options) error {
	data := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	property := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
	out := bufio.NewWriter(w)
	annotate := func(r *result.Race, here, there *result.Access) {
		fmt.Fprint(out, "::error ")
		if where := anchor(r, here); where.inside {
			fmt.Fprintf(out, "file=%s,line=%d,", property.Replace(plain(where.path)), max(1, where.line))
		}
		fmt.Fprintf(out, "title=%s::%s\n", property.Replace(headline(r)), data.Replace(annotation(r, here, there)))
	}
	for _, race := range merged.Failing() {
		primary, other := leading(&race)
		annotate(&race, primary, other)
		if second := anchor(&race, other); second.inside && second != anchor(&race, primary) {
			annotate(&race, other, primary)
		}
	}
	for _, caveat := range Caveats(merged) {
		fmt.Fprintf(out, "::warning title=racecheck::%s\n", data.Replace(caveat))
	}
	return out.Flush()
}

func annotation(r *result.Race, here, there *result.Access) string {
	first := conflict(r, here, there)
	if where := placeOf(r, there.File, there.Line).String(); where != "" {
		first += ", at " + where
	}
	lines := []string{first + "."}
	for i := range r.Witness {
		lines = append(lines, fmt.Sprintf("%d. %s", i+1, witnessStep(r, i)))
	}
	if len(r.Tests) > 0 {
		lines = append(lines, "Found in "+names(r.Tests)+".")
	}
	return strings.Join(append(lines, "Race id: "+plain(r.ID)), "\n")
}
