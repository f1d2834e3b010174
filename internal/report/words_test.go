package report

import (
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
)

func TestADeedNeedsNoObject(t *testing.T) {
	for object, want := range map[string]string{"": "synchronizes", "sync.(*Pool).Get": "synchronizes through sync.(*Pool).Get"} {
		if got := deed(finding.Step{Op: finding.Acquire, Object: object}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
