package execute

import (
	"runtime"
	"testing"
)

func TestBallastDoesNotCountAgainstTheCap(t *testing.T) {
	spaceCollections()
	runtime.GC()
	if got := heapBytes(); got <= 0 || got >= ballastBytes {
		t.Errorf("the heap holds %d bytes beside a ballast of %d", got, ballastBytes)
	}
}
