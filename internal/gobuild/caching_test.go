package gobuild

import (
	"testing"

	"github.com/racecheck/racecheck/internal/gotest"
)

func TestTestCache(t *testing.T) {
	g := Go{Env: []string{"GOCACHE=" + t.TempDir(), "GOFLAGS=-short"}}
	for args, want := range map[string]bool{
		".": true, "-v -run X ./...": true, "": false, "-C .. -run X": false,
		"-count=1 .": false, ". -test.count 2": false, "-bench=. .": false, "-fuzz=F .": false, "-c .": false,
	} {
		if _, got, err := g.TestCache(gotest.Split(args)); got != want || err != nil {
			t.Errorf("go test %s: got %v, %v", args, got, err)
		}
	}
	for _, setting := range []string{"GOCACHE=off", "GOFLAGS=-count=1"} {
		if _, got, _ := (Go{Env: []string{setting}}).TestCache(gotest.Args{"."}); got {
			t.Errorf("%s caches", setting)
		}
	}

	before, _, _ := g.TestCache(gotest.Args{"."})
	if out, err := g.command("clean", "-testcache").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if after, _, _ := g.TestCache(gotest.Args{"."}); after == before {
		t.Errorf("the stamp is still %s after go clean -testcache", after)
	}
}
