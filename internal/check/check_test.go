package check

import (
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/gobuild"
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
		if deadline := job.deadline(); deadline.IsZero() != (want == 0) || want != 0 && deadline.Sub(began) != want {
			t.Errorf("%s: the deadline is %v after the start, want %v", args, deadline.Sub(began), want)
		}
	}
}
