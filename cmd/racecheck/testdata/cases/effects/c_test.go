//go:build cgo

package effects

import "testing"

func TestCalled(t *testing.T) {
	if answer() != 42 {
		t.Fail()
	}
}
