package predict_test

import (
	"math/rand/v2"
	"testing"

	"github.com/racecheck/racecheck/predict"
	"github.com/racecheck/racecheck/predict/internal/exhaustive"
)

func TestLinearStepsAgreeWithExhaustiveSearch(t *testing.T) {
	for seed := range uint64(3000) {
		events := exhaustive.Random(rand.New(rand.NewPCG(seed, 0)), seed%2 == 0)
		trace, err := predict.NewTrace(events)
		if err != nil {
			t.Fatal(err)
		}
		races := exhaustive.Races(events)
		for _, p := range exhaustive.Pairs(events) {
			d, err := trace.Decide(t.Context(), p[0], p[1], predict.Options{})
			distance, racy := races[p]
			if err != nil || racy && d.Verdict == predict.NoRace || (racy && distance == 0) != (d.Algorithm == predict.NoReversal) {
				t.Fatalf("seed %d, pair %v: %v, %v; racy %v at distance %d\n%v", seed, p, d, err, racy, distance, events)
			}
		}
	}
}
