package search

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// The text is version 1, which results hold. It must never change.
func TestStoredSchedule(t *testing.T) {
	const text = "1 fedcba9876543210.0.0.250 2a.3.2.0"
	want := Schedule{{Point: 0xfedcba9876543210, Horizon: int64(250 * time.Millisecond)}, {Point: 42, Arrival: 3, Case: 2}}
	if got, err := ParseSchedule(text); err != nil || !slices.Equal(got, want) || want.String() != text {
		t.Errorf("read %v with the error %v, and wrote %q", got, err, want)
	}
	for text, want := range map[string]string{
		"2 1.0.0.0": "upgrade racecheck", "1 1.0.0": "damaged", "1 1.0.0.0x": "damaged", "1 1.0.0.99999999": "damaged",
		"1" + strings.Repeat(" 1.0.0.0", 17): "17 choices",
	} {
		if _, err := ParseSchedule(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives the error %v, want %q", text, err, want)
		}
	}
}

func TestShrink(t *testing.T) {
	long := func(point uint64) wire.Choice { return wire.Choice{Point: point, Horizon: int64(time.Second)} }
	got, err := Schedule{long(1), long(2), long(3), long(4)}.Shrink(func(s Schedule) (bool, error) {
		return slices.Contains(s, long(2)) && slices.ContainsFunc(s, func(c wire.Choice) bool { return c.Point == 4 }), nil
	})
	if want := (Schedule{long(2), {Point: 4}}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v and the error %v, want %v", got, err, want)
	}
}
