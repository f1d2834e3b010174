package check

import (
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/run/gobuild"
)

// go test kills a binary a minute after its -timeout, or a tenth after one of over ten minutes.
func TestRerunsEndBeforeGoTestKills(t *testing.T) {
	began := time.Now()
	for args, want := range map[string]time.Duration{
		"-test.timeout=1m15s":              2 * time.Minute,
		"-test.timeout 1h":                 65*time.Minute + 45*time.Second,
		"-test.timeout=0":                  0,
		"-test.timeout=1m -test.bench=Big": 0,
	} {
		job := Job{Options: Options{Began: began}, Binary: &gobuild.Binary{Test: true}, Args: strings.Fields(args)}
		ctx, cancel := job.withinTimeout(t.Context())
		if deadline, limited := ctx.Deadline(); limited != (want != 0) || limited && deadline.Sub(began) != want {
			t.Errorf("%s: the deadline is %v after the start, want %v", args, deadline.Sub(began), want)
		}
		cancel()
	}
}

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
