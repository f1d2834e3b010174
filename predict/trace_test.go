package predict_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/predict"
)

// parse reads events such as "0 acq l; 0 w x; 1 wait 0": a thread, an operation and an operand.
func parse(t testing.TB, text string) []predict.Event {
	t.Helper()
	ops := []string{"r", "w", "acq", "rel", "racq", "rrel", "fork", "join", "wait", "nop"}
	var events []predict.Event
	for field := range strings.SplitSeq(text, ";") {
		var (
			thread      int32
			op, operand string
		)
		if _, err := fmt.Sscan(field, &thread, &op, &operand); err != nil {
			t.Fatalf("%q: %v", field, err)
		}
		id, err := strconv.Atoi(operand)
		if err != nil {
			id = int(operand[0] - 'a')
		}
		events = append(events, predict.Event{Op: predict.Op(slices.Index(ops, op)), Thread: thread, Operand: int32(id)})
	}
	return events
}

func TestNewTraceRefusesTheImpossible(t *testing.T) {
	for trace, want := range map[string]string{
		"0 acq l; 1 acq l":                   "event 1 takes a lock that another thread holds (see event 0)",
		"0 acq l; 0 acq l; 0 rel l; 1 acq l": "event 3 takes a lock that another thread holds (see event 0)",
		"0 racq l; 1 racq l; 2 acq l":        "event 2 takes a lock that is held shared (see event 0)",
		"0 racq l; 0 acq l":                  "event 1 takes a lock that is held shared (see event 0)",
		"0 acq l; 1 racq l":                  "event 1 shares a lock that is held exclusively (see event 0)",
		"0 acq l; 1 rel l":                   "event 1 releases a lock that its thread does not hold",
		"0 racq l; 0 rel l":                  "event 1 releases a lock that its thread does not hold",
		"0 racq l; 1 rrel l":                 "event 1 releases a lock that its thread does not share",
		"1 w x; 0 fork 1":                    "event 1 forks a thread that has already run (see event 0)",
		"0 join 1; 1 w x":                    "event 1 runs in a thread that has been joined (see event 0)",
		"0 fork 0":                           "event 0 forks its own thread",
		"0 join 0":                           "event 0 joins its own thread",
		"0 w x; 1 wait 1":                    "event 1 waits for an event that is not an earlier one",
		"-1 w x":                             "event 0 has a thread that is negative or far from dense",
		"0 w 2000000000":                     "event 0 has an operand that is negative or far from dense",
		"0 jump x":                           "event 0 has an unknown operation",
	} {
		_, err := predict.NewTrace(parse(t, trace))
		if fault, ok := errors.AsType[*predict.TraceError](err); !ok || fault.Error() != want {
			t.Errorf("%s: got %v, want %s", trace, err, want)
		}
	}
}

func TestCheck(t *testing.T) {
	const (
		locked = "0 acq l; 0 w y; 0 rel l; 0 w x; 1 acq l; 1 r y; 1 rel l; 1 w x"
		shared = "0 racq l; 0 rrel l; 0 w x; 1 acq l; 1 rel l; 1 w x"
	)
	for _, c := range []struct {
		trace   string
		i, j    int
		witness []int
		want    string // in the error
	}{
		{locked, 3, 7, []int{0, 1, 2, 4, 5, 6}, ""},
		{locked, 3, 7, []int{0, 1, 4}, "event 4 takes a held lock"},
		{locked, 3, 7, []int{4, 5}, "event 5 sees another write"},
		{locked, 3, 7, []int{0, 2}, "event 2 is not the next event"},
		{locked, 3, 7, []int{0, 0}, "event 0 is not the next event"},
		{locked, 3, 7, []int{0, 1, 2}, "event 7 is not enabled"},
		{locked, 3, 7, []int{0, 1, 2, 3, 4, 5, 6}, "event 3 is not enabled"},
		{locked, 3, 7, []int{8}, "there is no event 8"},
		{shared, 2, 5, []int{0, 3}, "event 3 takes a held lock"},
		{shared, 2, 5, []int{3, 0}, "event 0 shares a held lock"},
		{"0 racq l; 0 w x; 1 racq l; 1 w x", 1, 3, []int{2, 0}, ""},
		{"0 r y; 0 w x; 1 w y; 1 w x", 1, 3, []int{2, 0}, "event 0 sees another write"},
		{"0 w x; 2 fork 1; 1 w x", 0, 2, nil, "event 2 is not enabled"},
		{"0 w x; 2 w y; 1 join 2; 1 w x", 0, 3, []int{2}, "event 2 runs before"},
		{"0 w x; 2 w y; 1 wait 1; 1 w x", 0, 3, []int{2, 1}, "event 2 runs before"},
	} {
		trace := newTrace(t, parse(t, c.trace))
		for range 2 { // a replay must leave nothing behind
			err := trace.Check(c.i, c.j, c.witness)
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s, witness %v: got %v, want %q", c.trace, c.witness, err, c.want)
			}
		}
	}
}
