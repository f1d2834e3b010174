package correct

import "testing"

func TestLooksInside(t *testing.T) {
	if handlers[""] != 0 {
		t.Fail()
	}
}
