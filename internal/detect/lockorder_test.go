package detect

import (
	"testing"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

func TestSearchThatIsCutShortCountsOnceForItsStack(t *testing.T) {
	const hub, inner, outer = 0x1000, 0x10_0000, 0x20_0000
	log, main := wiretest.Main()
	g := main.Go()
	for i := range uint64(maxRingSteps + 1) {
		g.Section(hub, func() { g.Section(inner+8*i, nil) })
	}
	for i := range uint64(50) {
		g.Section(outer+8*i, func() { g.Section(hub, nil) })
	}
	d := New(0)
	d.HazardChecks = checks.Deadlock
	if err := d.Consume(log.Records); err != nil || d.Hazards.Dropped != 1 {
		t.Errorf("%d searches count as cut short, with the error %v", d.Hazards.Dropped, err)
	}
}
