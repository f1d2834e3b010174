package gobuild

import "testing"

func TestTestCache(t *testing.T) {
	g := Go{Env: []string{"GOCACHE=" + t.TempDir(), "GOFLAGS=-short"}}
	for args, want := range map[string]bool{
		".": true, "-v -run X ./...": true, "": false, "-C .. -run X": false,
		"-count=1 .": false, ". -test.count 2": false, "-bench=. .": false, "-fuzz=F .": false, "-c .": false,
	} {
		if _, got, err := g.TestCache(Split(args)); got != want || err != nil {
			t.Errorf("go test %s: got %v, %v", args, got, err)
		}
	}
	for _, setting := range []string{"GOCACHE=off", "GOFLAGS=-count=1"} {
		if _, got, _ := (Go{Env: []string{setting}}).TestCache(Args{"."}); got {
			t.Errorf("%s caches", setting)
		}
	}

	before, _, _ := g.TestCache(Args{"."})
	if out, err := g.command("clean", "-testcache").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if after, _, _ := g.TestCache(Args{"."}); after == before {
		t.Errorf("the stamp is still %s after go clean -testcache", after)
	}
}
