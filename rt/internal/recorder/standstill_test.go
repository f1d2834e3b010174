package recorder

import (
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

func TestClockStandsStillWhileAnyHoldLasts(t *testing.T) {
	const hour = int64(time.Hour)
	plan = &wire.Plan{StopsClock: true}
	defer func() { plan, standstill.lag = nil, 0 }()
	passesInAnHour := func() int64 {
		now := host.Now()
		return hour - Lag(now+hour) + Lag(now)
	}
	for _, step := range []struct {
		change int32
		want   int64
	}{{1, 0}, {1, 0}, {-1, 0}, {-1, hour}} {
		if countStandstill(step.change); passesInAnHour() != step.want {
			t.Errorf("with %d holds, %d ns pass in an hour", standstill.holds, passesInAnHour())
		}
	}
	if Lag(host.Now()) <= 0 {
		t.Error("the clock has caught up")
	}
}
