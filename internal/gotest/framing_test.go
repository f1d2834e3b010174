package gotest

import (
	"strings"
	"testing"
)

func TestKeepFraming(t *testing.T) {
	for _, c := range []struct {
		goTest, args, want string // J stands for jsonFlag
		framed             bool
	}{
		{"-v", "-test.v=true", "-test.v=true", false},
		{"-json", "J -test.timeout=10m0s", "J -test.timeout=10m0s", true},
		{"-json -v", "J -test.timeout=10m0s -test.v=true", "J -test.timeout=10m0s J", true},
		{"-json -v=false", "J -test.v=false", "J -test.v=false", false},
		{"-json -v=false -v", "J -test.v=false -test.v=true", "J -test.v=false J", true},
		{"-json -args -dir x --test.v", "J -dir x --test.v", "J -dir x J", true},
		{"-v -args --test.v=test2json", "-test.v=true --test.v=test2json", "-test.v=true J", true},
		{"-json -- -test.v=false", "J -- -test.v=false", "J -- -test.v=false", true},
		{"-json -args word -test.v", "J word -test.v", "J word -test.v", true},
	} {
		got := KeepFraming(strings.Fields(strings.ReplaceAll(c.args, "J", jsonFlag)))
		if text := strings.ReplaceAll(strings.Join(got, " "), jsonFlag, "J"); text != c.want || framesOutput(got) != c.framed {
			t.Errorf("go test %s: got %s, framed %v", c.goTest, text, framesOutput(got))
		}
	}
}
