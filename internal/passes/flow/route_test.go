package flow

import "testing"

func TestOverlaps(t *testing.T) {
	for _, test := range []struct {
		a, b Route
		want bool
	}{
		{".stats", ".stats.hits", true},
		{"", ".n", true},
		{".n", ".name", false},
		{".items", ".items*{}", false}, // a map and its entries
		{".items*{}", ".items*{}", true},
		{".items*{}", ".items*{}*.n", false},
		{"[0]", "[1]", false},
		{"[0].n", "[].n", true},
		{"[].a", "[].b", false},
	} {
		if test.a.Overlaps(test.b) != test.want || test.b.Overlaps(test.a) != test.want {
			t.Errorf("%q and %q: want %v", test.a, test.b, test.want)
		}
	}
}

func TestThrough(t *testing.T) {
	const route Route = ".items*{}*.n"
	for other, want := range map[Route]bool{".items": true, ".items*{}": true, route: false, ".size": false} {
		if got := route.Through(other); got != want {
			t.Errorf("%q: got %v", other, got)
		}
	}
}
