package explain

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/detect/blocking"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/source/naming"
	"github.com/racecheck/racecheck/predict"
)

// A Subject is the package whose runs are explained, and what to look for in them.
type Subject struct {
	Package string
	Root    string // the user's own code is below it
	Checks  checks.Set
	// Budget is the time for deciding the candidates of one run, and Algorithm the way.
	Budget    time.Duration
	Algorithm predict.Options
	Files     *source.Files
	names     *naming.Namer
}

// NewSubject returns one whose source is in files.
func NewSubject(pkg, root string, set checks.Set, budget time.Duration, files *source.Files) Subject {
	return Subject{Package: pkg, Root: root, Checks: set, Budget: budget, Files: files, names: naming.New(files)}
}

// Result returns the annotated result that has some findings.
func (s Subject) Result(findings ...finding.Finding) finding.Result {
	r := finding.Result{Package: s.Package, Root: s.Root, Findings: findings}
	r.SetChecks(s.Checks)
	finding.Annotate(&r, s.Files)
	return r
}

// A Run is an execution of a subject.
type Run struct {
	Subject
	*execute.Execution
	explainers map[*execute.Process]*Explainer
}

// Run returns an execution that has ended as a run of s.
func (s Subject) Run(x *execute.Execution) *Run {
	return &Run{s, x, map[*execute.Process]*Explainer{}}
}

// Explainer returns that of one of the run's processes. A clean run never needs one.
func (r *Run) Explainer(p *execute.Process) (*Explainer, error) {
	if r.explainers[p] == nil {
		symbols, err := p.Symbols()
		if err != nil {
			return nil, err
		}
		r.explainers[p] = New(&p.Log, p.Detector, symbols, r.names)
	}
	return r.explainers[p], nil
}

// A Sighting is one time that a finding happened in a run.
type Sighting struct {
	Key  finding.Key
	Type finding.Type
	// Tests are those of its goroutines, with "" for one that no test started.
	Tests []string
	// Index is where in the log of its Process it had happened.
	Process *execute.Process
	Index   uint32
	// Hang says that a test cannot finish, which counts whatever the checks.
	Hang bool
	// Describe returns the finding, with no kind yet. For a race that takes some work.
	Describe func() finding.Finding
}

// AddTo adds what happened to a set, with a kind if it is new there.
func (s Sighting) AddTo(found *finding.Set, kind finding.Kind) {
	if known := found.Get(s.Key); known != nil {
		known.AddTests(s.Tests...)
		return
	}
	f := s.Describe()
	f.Kind, f.Reproduced = kind, new(true)
	found.Add(s.Key, &f)
}

// Sightings returns all that happened in the run, as far as it is checked for.
func (r *Run) Sightings() (all []Sighting, err error) {
	for _, p := range r.Processes {
		d := p.Detector
		hasRaces := r.Checks.Has(checks.Race) && len(d.Pairs.Groups[detect.Observed]) > 0
		// A child may be meant to crash, and the test that started it has judged that.
		hasOthers := !p.Child && len(d.Snapshots)+len(d.Misuses) > 0
		if !hasRaces && !hasOthers {
			continue
		}
		e, err := r.Explainer(p)
		if err != nil {
			return nil, err
		}
		if hasRaces {
			all = append(all, e.races(p)...)
		}
		if hasOthers {
			all = slices.Concat(all, r.blockages(e, p), e.misuses(p, r.Checks))
		}
	}
	return all, nil
}

// Observed returns what happened in a run that nothing steered.
func (r *Run) Observed() (*finding.Set, error) {
	sightings, err := r.Sightings()
	found := new(finding.Set)
	for _, s := range sightings {
		if known := found.Get(s.Key); known != nil && s.Type == finding.Leak {
			known.Parties[0].Count = max(known.Parties[0].Count, 1) + 1
		}
		s.AddTo(found, finding.Observed)
	}
	return found, err
}

// RacesSoFar returns the observed races of a process that still runs.
func (s Subject) RacesSoFar(p *execute.Process) (finding.Result, error) {
	var found finding.Set
	e, err := s.Run(nil).Explainer(p)
	if err == nil && s.Checks.Has(checks.Race) {
		for _, race := range e.races(p) {
			race.AddTo(&found, finding.Observed)
		}
	}
	return s.Result(found.List()...), err
}

func (e *Explainer) races(p *execute.Process) (all []Sighting) {
	for _, group := range p.Detector.Pairs.Groups[detect.Observed] {
		if pair := group.Pairs[0]; !pair.Outside { // that one is a candidate
			all = append(all, Sighting{
				Key: e.Key(pair), Type: finding.Race, Tests: []string{pair.First.Test, pair.Second.Test},
				Process: p, Index: pair.Second.Index, Describe: func() finding.Finding { return e.Race(pair, "") },
			})
		}
	}
	return all
}

func sightingOf(f finding.Finding, p *execute.Process, index uint32) Sighting {
	return Sighting{Key: f.Key(), Type: f.Type, Tests: f.Tests, Process: p, Index: index, Describe: func() finding.Finding { return f }}
}

// blockages returns the deadlocks and the leaks.
func (r *Run) blockages(e *Explainer, p *execute.Process) (all []Sighting) {
	for i := range p.Detector.Snapshots {
		snapshot := &p.Detector.Snapshots[i]
		for _, group := range append(blocking.Judge(snapshot, e.InTesting).Groups, blocking.Loops(snapshot, r.endless(e))...) {
			if group.Hang || group.Leak && r.Checks.Has(checks.Leak) || !group.Leak && r.Checks.Has(checks.Deadlock) {
				bug := e.Stuck(snapshot, group)
				if group.Leak {
					r.traceBack(e, &bug.Parties[0], group.Waiters[0])
				}
				s := sightingOf(bug, p, group.Waiters[0].Index)
				s.Hang = group.Hang
				all = append(all, s)
			}
		}
	}
	return all
}

func (e *Explainer) misuses(p *execute.Process, set checks.Set) (all []Sighting) {
	for _, m := range p.Detector.Misuses {
		index := m.Index
		if failure := p.Detector.Failure; failure != nil && !m.TestFailed {
			index = min(index, failure.Index) // its own panic fails the test before it is logged
		}
		if set.Has(checks.Misuse) {
			all = append(all, sightingOf(e.Misuse(m), p, index))
		}
	}
	return all
}

// Hangs reports whether the last snapshot of a process that still runs shows a test that cannot finish.
func Hangs(p *execute.Process) bool {
	symbols, err := p.Symbols() // an error comes again when the run has ended
	snapshots := p.Detector.Snapshots
	return err == nil && len(blocking.Judge(&snapshots[len(snapshots)-1], New(&p.Log, p.Detector, symbols, nil).InTesting).Groups) > 0
}

// Waiting returns a sentence for each test that was blocked when its time was up, though not provably for ever.
func (r *Run) Waiting() (sentences []string, err error) {
	p := r.Main()
	if p == nil || len(p.Detector.Snapshots) == 0 {
		return nil, nil
	}
	e, err := r.Explainer(p)
	for i := 0; err == nil && i < len(p.Detector.Snapshots); i++ {
		snapshot := &p.Detector.Snapshots[i]
		for _, w := range blocking.Judge(snapshot, e.InTesting).Waiting {
			cause := "other goroutines still ran, so it may only be slow"
			if stoppers := snapshot.ClockStoppers(w.Bubble); len(stoppers) > 0 && waitsForClock(snapshot, w.Bubble) {
				cause = fmt.Sprintf("%s while goroutine %d waits for %s",
					clockStands, stoppers[0].Goroutine, e.awaitedAt(stoppers[0]))
			}
			sentences = append(sentences, fmt.Sprintf("%s was waiting for %s when its time was up; %s",
				w.Test, e.awaitedAt(w), cause))
		}
	}
	return sentences, err
}

// awaitedAt says what a goroutine waits for, and where.
func (e *Explainer) awaitedAt(w *detect.Waiter) string {
	party := e.Waiter(w)
	return fmt.Sprintf("%s at %s:%d", cmp.Or(party.Object, "a select"), path.Base(party.File), party.Line)
}
