package explore

import (
	"testing"
	"time"
)

func TestExtent(t *testing.T) {
	for text, want := range map[string]Extent{"100x": {Schedules: 100}, "1m30s": {Time: 90 * time.Second}, "0": {}} {
		var got Extent
		if err := got.Set(text); err != nil || got != want {
			t.Errorf("%s gives %+v and the error %v", text, got, err)
		}
	}
	for _, text := range []string{"100", "x", "-1x", "1.5x", "-2s"} {
		if err := new(Extent).Set(text); err == nil {
			t.Errorf("%s is accepted", text)
		}
	}
}
