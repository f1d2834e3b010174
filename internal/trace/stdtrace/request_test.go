package stdtrace

import (
	"slices"
	"strings"
	"testing"
)

// endings maps files to the lines at which a thread waits at the end.
func endings() map[string][]int {
	const held = "T1|acq(a)|\nT2|acq(b)|\n"
	return map[string][]int{
		held + "T1|req(b)|\nT2|REQ(a)|\nT1|end|":                            {3, 4},
		held + "T1|acq(b)|\nT2|acq(a)|\nT3|acq(a)|":                         {3, 4, 5},
		held + "T1|req(b)|\nT1|acq(b)|\nT2|req(a)|":                         {4, 5},
		held + "T1|req(b)|":                                                 {3},
		held + "T1|req(b)|\nT2|rel(b)|":                                     nil,
		held + "T1|req(b)|\nT1|w(x)|":                                       nil,
		held + "T1|req(b)|\nT2|join(1)|":                                    nil,
		held + "T1|req(a)|\nT2|req(c)|\nT3|req|\nT4|dummy(a)|":              nil,
		held + "T2|acq(b)|\nT2|rel(b)|\nT1|req(b)|\nT3|req(c)|\nT3|acq(c)|": {5},
	}
}

func TestRequests(t *testing.T) {
	for text, want := range endings() {
		trace := mustRead(t, text)
		var copied strings.Builder
		if err := trace.Write(&copied); err != nil {
			t.Fatal(err)
		}
		for _, trace := range []*Trace{trace, mustRead(t, copied.String())} {
			var got []int
			for _, r := range trace.Requests {
				got = append(got, trace.Line(r.Event))
			}
			if _, err := trace.Index(); err != nil || !slices.Equal(got, want) {
				t.Errorf("%q: requests on lines %v, error %v; want %v", text, got, err, want)
			}
		}
	}
}
