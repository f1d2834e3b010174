package check

import (
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func TestWeighSchedule(t *testing.T) {
	for _, c := range []struct {
		name                   string
		watched, plain, streak int
		want                   verdict
	}{
		{"only the schedule fails", 2, 0, 0, blamed},
		{"watching widens the window", 4, 0, 20, blamed},
		{"the schedule does little more than watching", 4, 0, 19, unproven},
		{"watching alone makes it fail", 8, 0, 20, flakyTest},
		{"it fails for the user too", 4, 3, 20, flakyTest},
	} {
		got, err := weighSchedule(
			func(plan wire.Plan) (int, error) {
				return map[bool]int{true: c.watched, false: c.plain}[plan.Points], nil
			},
			func(times int) (bool, error) { return times <= c.streak, nil },
		)
		if got != c.want || err != nil {
			t.Errorf("%s: got %d, %v, want %d", c.name, got, err, c.want)
		}
	}
}
