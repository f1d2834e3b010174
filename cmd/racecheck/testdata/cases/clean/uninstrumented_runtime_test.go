package clean

// In these the runtime writes the flag.

import (
	"runtime"
	"testing"
)

func TestNoRaceUninstrumentedStackDump(t *testing.T) {
	dump := make([]byte, 64)
	handOver(func() { runtime.Stack(dump, false) }, func() bool { return dump[0] != 0 })
}

func TestNoRaceUninstrumentedStatistics(t *testing.T) {
	stats := new(runtime.MemStats)
	handOver(func() { runtime.ReadMemStats(stats) }, func() bool { return stats.Mallocs != 0 })
}
