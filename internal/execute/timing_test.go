package execute

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// timed returns a process with some tests, whose log has had one record each second.
func timed(t *testing.T, tests ...detect.Test) *Process {
	t.Helper()
	p := &Process{Detector: &detect.Detector{Tests: tests}}
	synctest.Test(t, func(t *testing.T) {
		for range 100 {
			if err := p.Log.Append(make([]wire.Record, 1)); err != nil {
				t.Fatal(err)
			}
			time.Sleep(time.Second)
		}
	})
	return p
}

func parallelTests(t *testing.T) *Process {
	t.Helper()
	return timed(t,
		detect.Test{Name: "TestParallel", Begin: 1, Paused: 2, Resumed: 50, End: 53},
		detect.Test{Name: "TestTable", Begin: 3, Paused: 4, Resumed: 51, End: 90},
		detect.Test{Name: "TestSerial", Begin: 5, End: 49},
		detect.Test{Name: "TestTable/a", Parent: 2, Begin: 52, Paused: 53, Resumed: 80, End: 82},
		detect.Test{Name: "TestTable/b", Parent: 2, Begin: 54, Paused: 55, Resumed: 85, End: 89},
	)
}

func TestWaitingInParallelTakesNoTime(t *testing.T) {
	p := parallelTests(t)
	for i, want := range []float64{4, 11, 44, 3, 5} {
		if got := p.Duration(i); got.Seconds() != want {
			t.Errorf("%s takes %v, want %v s", p.Detector.Tests[i].Name, got, want)
		}
	}
	if got := p.TimeTo(detect.Access{Test: "TestParallel", Index: 52}).Truncate(time.Second); got != 4*time.Second {
		t.Errorf("it takes %v to come to the access", got)
	}
}

func TestNobodyWorksForATestThatWaits(t *testing.T) {
	if got := parallelTests(t).TestsOf(detect.Access{Since: 10, Index: 20}); !slices.Equal(got, []string{"TestSerial"}) {
		t.Errorf("a timer's goroutine works for %q", got)
	}
}
