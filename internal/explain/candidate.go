package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/predict"
)

// A Candidate is a finding that another schedule of a run may have: a pair of accesses, or a hazard.
// Several may have one key. One with a claim is a prediction, and any other a suspicion.
type Candidate struct {
	Key finding.Key
	// Claim, if set, is reported unless re-runs refute it. Either a checked reordering of the run
	// leads to it, or go test -race reports it and only a message through the kernel may excuse it.
	Claim *finding.Finding
	Owner Owner

	Process *execute.Process
	Pair    detect.Pair
	Hazard  *detect.Hazard // nil for a pair

	run       *Run
	explainer *Explainer
}

// Accesses returns the two of a pair, or the operations of a hazard.
func (c *Candidate) Accesses() (all []detect.Access) {
	if c.Hazard == nil {
		return []detect.Access{c.Pair.First, c.Pair.Second}
	}
	for _, op := range c.Hazard.Ops {
		all = append(all, op.Access)
	}
	return all
}

func (c *Candidate) lines() (at []finding.Frame) {
	for _, a := range c.Accesses() {
		at = append(at, c.explainer.At(a.Context))
	}
	return at
}

// Files returns those of its stacks, outside the standard library.
func (c *Candidate) Files() (files []string) {
	for _, a := range c.Accesses() {
		for _, frame := range c.explainer.Stack(a.Context) {
			if !c.explainer.Standard(frame) && !slices.Contains(files, frame.File) {
				files = append(files, frame.File)
			}
		}
	}
	return files
}

// Race returns the finding that a pair would be.
func (c *Candidate) Race() finding.Finding { return c.explainer.Race(c.Pair, finding.Confirmed) }

// String says what the candidate is, where, and in which tests.
func (c *Candidate) String() string {
	text := string(c.Key)
	if c.Hazard == nil {
		text = strings.Replace(text, " at ", " on "+c.Race().Variable+" at ", 1)
	}
	if tests := slices.Compact(slices.Sorted(slices.Values(c.Process.TestsOf(c.Accesses()...)))); len(tests) > 0 {
		text += fmt.Sprintf(" (in %s)", strings.Join(tests, ", "))
	}
	return text
}

// MayCause reports whether a hazard is of the kind that leads to a finding, and with
// sharedLine whether they have a line in common too.
func (c *Candidate) MayCause(f *finding.Finding, sharedLine bool) bool {
	if c.Hazard == nil || f.Type == finding.Race || f.Type == finding.Failure {
		return false
	}
	check := c.Hazard.Shape.Check()
	isShared := func(at finding.Frame) bool {
		return slices.ContainsFunc(f.Parties, func(p finding.Party) bool { return p.File == at.File && p.Line == at.Line })
	}
	sameKind := check != checks.Race && (f.Type == finding.Misuse) == (check == checks.Misuse)
	return sameKind && (!sharedLine || slices.ContainsFunc(c.lines(), isShared))
}

// Witnessed reports whether a checked reordering of its run leaves the operations of a hazard next.
func (c *Candidate) Witnessed() bool {
	if c.Claim != nil {
		return true
	}
	ctx, cancel := context.WithTimeout(context.Background(), c.run.Budget)
	defer cancel()
	outcomes, err := decide.Hazards(ctx, &c.Process.Log, c.Process.Detector.Contexts, []detect.Hazard{*c.Hazard}, c.run.Algorithm)
	return err == nil && outcomes[0].Verdict == predict.Race
}

// Confirmed returns a pair's race, which a re-run has shown again. It tells of the earlier run, since that one hid it.
func (c *Candidate) Confirmed(again finding.Finding) (finding.Finding, error) {
	race := c.Race()
	race.Tests, race.Allocated = again.Tests, again.Allocated
	err := c.explainer.Hidden(&race, c.Pair, nil)
	return race, err
}

// A Prediction is what deciding the pairs and the hazards of a run has given.
type Prediction struct {
	// Candidates has those with a claim, and every hazard.
	Candidates []*Candidate
	claims     finding.Set
	undecided  []finding.Key
	dropped    int
}

// Claims returns the findings that the candidates claim.
func (p *Prediction) Claims() *finding.Set { return &p.claims }

// Undecided counts what was shown neither to be a finding nor not to be, given those that have been found since.
func (p *Prediction) Undecided(found *finding.Set) int {
	keys := slices.Compact(slices.Sorted(slices.Values(p.undecided)))
	return p.dropped + len(slices.DeleteFunc(keys, func(key finding.Key) bool { return found.Has(key) || p.claims.Has(key) }))
}

// Include adds what an earlier prediction has left undecided.
func (p *Prediction) Include(earlier *Prediction) {
	p.undecided = slices.Compact(slices.Sorted(slices.Values(append(p.undecided, earlier.undecided...))))
	p.dropped = max(p.dropped, earlier.dropped)
}

// claim makes c claim a finding, which it shares with the other candidates of that key.
func (p *Prediction) claim(c *Candidate, describe func() (finding.Finding, error)) error {
	if !p.claims.Has(c.Key) {
		f, err := describe()
		if err != nil {
			return err
		}
		p.claims.Add(c.Key, &f)
	}
	c.Claim = p.claims.Get(c.Key)
	for _, a := range c.Accesses() {
		c.Claim.AddTests(a.Test)
	}
	return nil
}

// Predict decides the pairs and the hazards of the run. A predicted race that has been found already only adds its tests there.
func (r *Run) Predict(ctx context.Context, found *finding.Set) (*Prediction, error) {
	ctx, cancel := context.WithTimeout(ctx, r.Budget)
	defer cancel()
	prediction := new(Prediction)
	for _, p := range r.Processes {
		prediction.dropped += p.Detector.Hazards.Dropped
		if err := r.predictHazards(ctx, p, prediction); err != nil {
			return nil, err
		}
		if !r.Checks.Has(checks.Race) {
			continue
		}
		prediction.dropped += p.Detector.Pairs.Dropped[detect.Candidate]
		if err := r.predictRaces(ctx, p, prediction, found); err != nil {
			return nil, err
		}
	}
	return prediction, nil
}

func (r *Run) predictRaces(ctx context.Context, p *execute.Process, into *Prediction, found *finding.Set) error {
	add := func(pair detect.Pair, describe func(*Explainer) (finding.Finding, error)) error {
		c, err := r.pair(p, pair)
		if err != nil {
			return err
		} else if known := found.Get(c.Key); known != nil {
			known.AddTests(pair.First.Test, pair.Second.Test)
			return nil
		}
		into.Candidates = append(into.Candidates, c)
		return into.claim(c, func() (finding.Finding, error) { return describe(c.explainer) })
	}
	groups := p.Detector.Pairs.Groups[detect.Candidate]
	outcomes, err := decide.Groups(ctx, &p.Log, p.Detector.Contexts, groups, r.Algorithm)
	for i := 0; i < len(outcomes) && err == nil; i++ {
		switch o := outcomes[i]; o.Verdict {
		case predict.Race:
			err = add(o.Pair, func(e *Explainer) (finding.Finding, error) {
				race := e.Race(o.Pair, finding.Predicted)
				err := e.Hidden(&race, o.Pair, append([]uint32{}, o.Witness...))
				return race, err
			})
		case predict.Undecided:
			var e *Explainer
			if e, err = r.Explainer(p); err == nil {
				into.undecided = append(into.undecided, e.Key(groups[i].Pairs[0]))
			}
		}
	}
	for _, group := range p.Detector.Pairs.Groups[detect.Observed] {
		if pair := group.Pairs[0]; pair.Outside && err == nil {
			err = add(pair, func(e *Explainer) (finding.Finding, error) { return e.Race(pair, finding.Observed), nil })
		}
	}
	return err
}

// predictHazards makes a candidate of each hazard. A witness makes a claim only of one that is certain.
func (r *Run) predictHazards(ctx context.Context, p *execute.Process, into *Prediction) error {
	unchecked := func(h detect.Hazard) bool { return !r.Checks.Has(h.Shape.Check()) }
	hazards := slices.DeleteFunc(slices.Clone(p.Detector.Hazards.List), unchecked)
	if len(hazards) == 0 {
		return nil
	}
	e, err := r.Explainer(p)
	if err != nil {
		return err
	}
	hazards = slices.DeleteFunc(hazards, func(h detect.Hazard) bool {
		return h.Shape == detect.CheckThenClose && e.Caller(h.Check) != e.Caller(h.Ops[1].Context)
	})
	certain := slices.DeleteFunc(slices.Clone(hazards), func(h detect.Hazard) bool { return !h.Certain })
	outcomes, err := decide.Hazards(ctx, &p.Log, p.Detector.Contexts, certain, r.Algorithm)
	for i := 0; i < len(hazards) && err == nil; i++ {
		c := &Candidate{Process: p, Hazard: &hazards[i], run: r, explainer: e}
		c.Key = finding.KeyAt(finding.Type("possible "+c.Hazard.Shape.Check().String()), c.lines()...)
		c.Owner = r.Owner(e, nil, c.Accesses()...)
		if into.Candidates = append(into.Candidates, c); !c.Hazard.Certain {
			continue
		}
		switch outcomes[0].Verdict {
		case predict.Undecided:
			into.undecided = append(into.undecided, c.Key)
		case predict.Race:
			bug := e.Hazard(*c.Hazard)
			c.Key, bug.Kind = bug.Key(), finding.Predicted
			err = into.claim(c, func() (finding.Finding, error) { return bug, nil })
		}
		outcomes = outcomes[1:]
	}
	return err
}

// Suspicions returns a candidate for each pair that is not observed, and that nothing deliberate orders.
func (r *Run) Suspicions() (all []*Candidate, err error) {
	for _, p := range r.Processes {
		groups := p.Detector.Pairs.Groups
		for _, group := range slices.Concat(groups[detect.Candidate], groups[detect.Suspicion]) {
			if !r.Checks.Has(checks.Race) {
				return nil, nil
			}
			c, err := r.pair(p, group.Pairs[0])
			if err != nil {
				return nil, err
			}
			if !c.Pair.Pooled || c.touchesOwn() { // a library reuses its own buffers
				all = append(all, c)
			}
		}
	}
	return all, nil
}

func (r *Run) pair(p *execute.Process, pair detect.Pair) (*Candidate, error) {
	e, err := r.Explainer(p)
	if err != nil {
		return nil, err
	}
	owner := r.Owner(e, e.Allocated(pair), pair.First, pair.Second)
	return &Candidate{Key: e.Key(pair), Owner: owner, Process: p, Pair: pair, run: r, explainer: e}, nil
}

// touchesOwn reports whether the user's code makes one of a pair's accesses, or allocated its memory.
func (c *Candidate) touchesOwn() bool {
	e, allocated := c.explainer, cmp.Or(c.explainer.Allocated(c.Pair), &finding.Frame{})
	owns := func(frame finding.Frame) bool { return c.run.owns(e, frame) }
	return owns(e.Caller(c.Pair.First.Context)) || owns(e.Caller(c.Pair.Second.Context)) || owns(*allocated)
}
