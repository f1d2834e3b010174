package clean

import (
	"reflect"
	"testing"
)

type greeter struct{}

func (greeter) Greet() string { return "hello" }

// Such a call clears an argument frame of no size, whose address all goroutines share.
func TestNoRaceReflectedMethodValue(t *testing.T) {
	call := func() { use(reflect.ValueOf(greeter{}).Method(0).Interface().(func() string)()) }
	steps := make([]func(), 4)
	for i := range steps {
		steps[i] = call
	}
	inTurn(steps...)
}
