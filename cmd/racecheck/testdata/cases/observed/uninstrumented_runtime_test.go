package observed

import (
	"runtime"
	"testing"
)

func TestRaceUninstrumentedStackDump(t *testing.T) {
	b := make([]byte, 64)
	dump := func() { runtime.Stack(b, false) } // RACE
	inTurn(dump, dump)
}
