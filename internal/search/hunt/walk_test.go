package hunt

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/search"
)

func TestEachCallComesAtEachPointOfTheOther(t *testing.T) {
	a1, a2, b1 := detect.Point{Name: 0xa1, Goroutine: 5}, detect.Point{Name: 0xa2, Goroutine: 5}, detect.Point{Name: 0xb1, Goroutine: 6}
	worker, selects := detect.Point{Name: 0xc1, Goroutine: 2}, detect.Point{Name: 0xb2, Goroutine: 6, Cases: 2}
	points := addedPoints{goroutines: []uint32{5, 6}, first: []detect.Point{a1, b1}, own: []detect.Point{a1, a2, b1, selects, worker}}
	var w walk
	w.learn(points, search.DefaultTuning().Hunt)
	w.learn(points, search.DefaultTuning().Hunt)
	var got []string
	for schedule := w.next(); schedule != nil; schedule = w.next() {
		got = append(got, schedule.String())
	}
	want := []string{
		"1 a1.0.0.0", "1 b1.0.0.0", "1 b1.0.0.0 a2.0.0.0", "1 b2.0.1.0", "1 b2.0.2.0", "1 a1.0.0.0 c1.0.0.0", "1 b1.0.0.0 c1.0.0.0",
		"1 a1.0.0.250", "1 a2.0.0.250", "1 b1.0.0.250",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
