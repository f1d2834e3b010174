package search

import (
	"cmp"
	"maps"
	"runtime"
	"slices"
	"sync"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/gotest"
)

// effects has what the runs so far have shown tests to do outside their process.
type effects struct {
	mu sync.Mutex
	// byTest has a sentence for each top-level test with one. That under "" counts for every test.
	byTest map[string]string
	// teardown says that one came once the tests had ended.
	teardown bool
}

func (e *effects) note(run *explain.Run) error {
	p := run.Main()
	if p == nil || len(p.Detector.Effects) == 0 {
		return nil
	}
	explainer, err := run.Explainer(p)
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.byTest == nil {
		e.byTest = map[string]string{}
	}
	for _, effect := range p.Detector.Effects {
		test := gotest.TopLevel(effect.Test)
		e.byTest[test] = cmp.Or(e.byTest[test], explainer.Effect(effect))
		e.teardown = e.teardown || test == "" && run.Concluded() && effect.Index > p.Detector.Roster.Concluded
	}
	return nil
}

func (e *effects) inTeardown() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.teardown
}

// Effect says what one of some tests, or with none of all, does outside its process. It is "" if none is known to.
func (s *Searcher) Effect(tests []string) string {
	if runtime.GOOS != "linux" {
		return "only on Linux can racecheck tell that a test changes nothing outside its process"
	}
	s.effects.mu.Lock()
	defer s.effects.mu.Unlock()
	if len(tests) == 0 {
		tests = slices.Sorted(maps.Keys(s.effects.byTest))
	}
	effect := s.effects.byTest[""]
	for _, test := range tests {
		effect = cmp.Or(effect, s.effects.byTest[gotest.TopLevel(test)])
	}
	return effect
}
