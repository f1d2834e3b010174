package check

import (
	"slices"
	"testing"
	"time"
)

func TestTiersShareTheTime(t *testing.T) {
	const s = time.Second
	for _, c := range []struct {
		usual, spent time.Duration
		want         []time.Duration
	}{
		{s, 0, []time.Duration{2 * s, 2 * s, 2 * s, s / 16}},
		{s, 2 * s, []time.Duration{0, 0, 0, 0}},
		{128 * s, 0, []time.Duration{128 * s, 21 * s, 8 * s, 3 * s}},
		{128 * s, 30 * s, []time.Duration{98 * s, 0, 2 * s, 0}},
	} {
		var got []time.Duration
		for _, tier := range tiersOf(c.usual, max(c.usual, minConfirm)) {
			got = append(got, tier.timeAfter(c.spent))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("after a run of %v and re-runs of %v: got %v, want %v", c.usual, c.spent, got, c.want)
		}
	}
}
