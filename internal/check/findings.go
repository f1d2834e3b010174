package check

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/finding/naming"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/predict"
)

// findings gathers what the runs of a job show: one finding for each set of source positions, by a key that names them.
type findings struct {
	root   string // the user's code is below it
	checks checks.Set
	search predict.Options
	budget time.Duration // for deciding, in each run
	names  *naming.Namer

	happened  keyed
	predicted keyed // some may have happened since
	undecided map[string]bool
	// leads are what a re-run may bring about. Those of the hazards in settled have led to a bug.
	leads   []*lead
	settled map[string]bool
	notes   []string
}

// keyed is findings in the order in which they came.
type keyed struct {
	keys  []string
	byKey map[string]result.Finding
}

func (k *keyed) add(key string, f result.Finding) {
	if k.byKey == nil {
		k.byKey = map[string]result.Finding{}
	}
	k.keys, k.byKey[key] = append(k.keys, key), f
}

// since returns those after the first few.
func (k *keyed) since(few int) (later []result.Finding) {
	for _, key := range k.keys[few:] {
		later = append(later, k.byKey[key])
	}
	return later
}

// addTests adds some tests to the finding with a key, and reports whether there is one.
func (k *keyed) addTests(key string, tests ...string) bool {
	f := k.byKey[key]
	if f != nil {
		relabel(f, func(l *result.Label) {
			for _, test := range tests {
				if test != "" && !slices.Contains(l.Tests, test) {
					l.Tests = append(l.Tests, test)
				}
			}
		})
	}
	return f != nil
}

func relabel(f result.Finding, change func(*result.Label)) {
	label := f.Label()
	change(&label)
	f.Relabel(label)
}

func newFindings(root string, set checks.Set, budget time.Duration, names *naming.Namer) *findings {
	return &findings{root: root, checks: set, budget: budget, names: names, undecided: map[string]bool{}, settled: map[string]bool{}}
}

func (j *Job) newFindings() *findings {
	return newFindings(j.root(), j.Checks, j.Budget, naming.New())
}

// A steering is what was done to a run. It is nil for one that was left alone.
type steering struct {
	met []*lead // the hazards whose goroutines were all in their places
	// hangs says that a test which cannot finish counts, whatever the checks.
	hangs bool
}

// addFirstRun adds what happened in a run that nothing steered.
func (f *findings) addFirstRun(r *run) error { return f.addRun(r, nil) }

// addRun adds what happened in a run.
func (f *findings) addRun(r *run, how *steering) error {
	for _, p := range r.processes {
		if err := f.addRaces(p, how); err != nil {
			return err
		}
		if err := f.addBugs(p, how); err != nil {
			return err
		}
	}
	return nil
}

// happen adds a finding that has happened.
func (f *findings) happen(key string, finding result.Finding, kind result.Kind) {
	relabel(finding, func(l *result.Label) { l.Kind, l.Reproduced = kind, new(true) })
	f.happened.add(key, finding)
	delete(f.undecided, key)
}

// has reports whether what the leads with a key are after has happened.
func (f *findings) has(key string) bool { return f.happened.byKey[key] != nil || f.settled[key] }

// fill puts the findings in a result, and what the runs have left open.
func (f *findings) fill(r *result.Result, runs ...*run) {
	r.Undecided = len(f.undecided)
	for _, run := range runs {
		r.Reasons = append(r.Reasons, run.reasons...)
		for _, p := range run.processes {
			if r.Undecided += p.sieve.Hazards.Dropped; f.checks.Has(checks.Race) {
				r.Undecided += p.sieve.Pairs.Dropped[sieve.Candidate]
			}
			if cuts := p.sieve.Cuts; cuts > 0 {
				r.Reasons = append(r.Reasons, fmt.Sprintf("so many goroutines met that the run was cut into %d parts, and races between two parts were not looked for; raise -budget", cuts+1))
			}
		}
	}
	r.SetChecks(f.checks)
	r.Complete = len(r.Reasons) == 0
	open := slices.DeleteFunc(slices.Clone(f.predicted.keys), f.has)
	for _, key := range slices.Concat(f.happened.keys, open) {
		put(r, cmp.Or(f.happened.byKey[key], f.predicted.byKey[key]))
	}
	result.Annotate(r)
}

func put(r *result.Result, f result.Finding) {
	switch f := f.(type) {
	case *result.Race:
		r.Races = append(r.Races, *f)
	case *result.Bug:
		r.Bugs = append(r.Bugs, *f)
	}
}
