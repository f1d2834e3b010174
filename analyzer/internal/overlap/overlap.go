// Package overlap looks for evidence that two conflicting accesses can happen at once.
//
// A missing lock is no such evidence: much correct code keeps order by a protocol. So a
// finding needs a [Witness]: another access, and for each of the two a [flow.Origin],
// such that no lock lies on both ways, there is a sign that the two are meant to run side
// by side, and nothing hints at a protocol. The signs are weighed in sign.go, from the kind
// of write (change.go) and the role of the function (role.go). The hints are in three files,
// by what they look at: the unlocked access (access.go), its rival (rival.go), and the way
// to either (way.go).
package overlap

import (
	"cmp"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// A Doubt says why two accesses may never meet, as the end of a message. It is empty if
// there is none.
type Doubt string

const (
	noCaller   Doubt = "nothing shows which goroutine makes this access"
	noRival    Doubt = "no other goroutine is seen to make a conflicting access"
	noSign     Doubt = "nothing shows that it changes while it is in use"
	setting    Doubt = "it may be a setting that is made before use"
	quiet      Doubt = "it may be called only while nothing else uses the variable"
	handedOut  Doubt = "the caller may use it only while nothing changes it"
	outsider   Doubt = "the value's owner may call this at a safe time"
	exclusive  Doubt = "the function may run only while nothing else does"
	outerLock  Doubt = "another lock may cover both accesses"
	setUp      Doubt = "the other access may only set it up"
	tornDown   Doubt = "the other goroutines may have stopped by then"
	awaited    Doubt = "one access may wait for the other"
	inMode     Doubt = "a flag may keep the accesses apart"
	otherUse   Doubt = "the lock may be there for something else"
	soleOwner  Doubt = "the only writer may read it freely"
	oneCaller  Doubt = "one goroutine may make every call"
	ownValue   Doubt = "the argument may be the caller's alone"
	borrowed   Doubt = "this package may have the value to itself"
	takenOut   Doubt = "another buffer may have taken its place"
	oneUser    Doubt = "an iterator or a stream may have only one user"
	planned    Doubt = "the package may keep its own goroutines apart"
	failedTest Doubt = "the test has failed by then"
	explained  Doubt = "a comment says when it may be used"
)

// How many calls may lie between an origin and an access. Further down, the way passes
// too many conditions that are not understood.
const (
	maxAccessDepth = 3
	maxRivalDepth  = 5
)

// maxPairFrames is how many functions may lie on the ways of two goroutines that the
// package itself starts, and so may keep in step.
const maxPairFrames = 2

// A Witness is the other access of a finding.
type Witness struct {
	Rival *flow.Access // if there is a doubt, the likeliest one, or nil
	Start *flow.Use    // the go statement that leads to it, if one does
	Doubt Doubt
}

// A Judge looks for witnesses in one package.
type Judge struct {
	pass    *analysis.Pass
	pkg     *flow.Package
	walker  *flow.Walker
	words   vocabulary
	origins map[*flow.Access][]flow.Origin
}

// For returns the judge of a pass.
func For(pass *analysis.Pass, pkg *flow.Package) *Judge {
	return &Judge{pass, pkg, pkg.Walker(), newVocabulary(), map[*flow.Access][]flow.Origin{}}
}

// A Case is an access that lacks a lock, or is not atomic.
type Case struct {
	*flow.Access
	Gap    flow.Gap
	Mutex  flow.Class     // what it lacks, if that is a lock
	Rivals []*flow.Access // what it conflicts with, likeliest first
	Peers  []*flow.Access // all the accesses that hold the mutex
	// Keepers is how many functions use the variable rightly. Lone is set if no function but
	// this one does without the mutex, for any variable.
	Keepers int
	Lone    bool
	// Declared is set if a comment names the guard, and Annotated if that is +checklocks,
	// which asks for every access to be checked.
	Declared, Annotated bool
	// Escaped is set if the function has fetched the reference under the mutex.
	Escaped bool
	// Remote is set if the package that declares the variable has a write
	// for which [Judge.Live] holds.
	Remote bool
}

// Witness returns the first rival that can run beside the access.
func (j *Judge) Witness(c Case) Witness {
	var w Witness
	if len(c.Rivals) > 0 {
		w.Rival = c.Rivals[0]
	}
	all := j.pkg.Origins(c.Gap.Frame, c.Gap.Root)
	ways, doubt := j.ways(c, all)
	if w.Doubt = cmp.Or(j.doubtAccess(c, all), doubt); w.Doubt != "" {
		return w
	}
	for _, rival := range c.Rivals {
		for _, theirs := range j.rivalWays(rival) {
			doubt := j.doubtRival(c, rival, theirs, all)
			if doubt == "" && slices.ContainsFunc(ways, func(ours flow.Origin) bool {
				doubt = cmp.Or(j.doubtPair(c, ours, rival, theirs), j.doubtUse(c, ours, rival, theirs))
				return doubt == ""
			}) {
				return Witness{Rival: rival, Start: theirs.Start}
			}
			w.Doubt = cmp.Or(w.Doubt, doubt)
		}
	}
	if c.Remote {
		if c.Declared || c.Gap.ReadLock != nil || token.IsExported(c.Mutex.Name) || slices.ContainsFunc(ways, c.spawned) {
			return Witness{}
		}
		w.Doubt = cmp.Or(w.Doubt, borrowed)
	}
	w.Doubt = cmp.Or(w.Doubt, noRival)
	return w
}

// Live reports whether a write can happen at any time, as far as another package can tell.
func (j *Judge) Live(w *flow.Access) bool {
	return slices.ContainsFunc(j.rivalWays(w), func(o flow.Origin) bool {
		return (works(w) || unattended(o)) && !j.startsUp(o) && !prepares(w, o)
	})
}

func (j *Judge) rivalWays(a *flow.Access) []flow.Origin {
	ways, ok := j.origins[a]
	if !ok {
		ways = slices.DeleteFunc(j.pkg.Origins(a.Gap().Frame, a.Root), func(o flow.Origin) bool { return len(o.Frames) > maxRivalDepth+1 })
		j.origins[a] = ways
	}
	return ways
}

// Relate adds the other access to a finding about a, and the start of its goroutine.
// How tells more of it, as in " that holds mu".
func (w Witness) Relate(d *analysis.Diagnostic, a *flow.Access, how string) {
	switch {
	case w.Rival == nil:
		return
	case w.Rival.Pos == a.Pos:
		diagnose.Relate(d, a.Pos, "the other access: the same line, in another goroutine")
	default:
		diagnose.Relate(d, w.Rival.Pos, "the other access: a %s%s", w.Rival.Op(), how)
	}
	if w.Start != nil {
		diagnose.Relate(d, w.Start.Pos(), "its goroutine starts")
	}
}
