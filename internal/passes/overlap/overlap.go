// Package overlap looks for evidence that two conflicting accesses can happen at once.
//
// A missing lock is no such evidence: much correct code keeps order by a protocol. So a
// finding needs a [Witness]: another access, and for each of the two a way from where a
// goroutine enters the package ([flow.Origin]), such that nothing hints at a protocol.
// The hints are in three files, by what they look at: the unlocked access (access.go), the
// way to it (way.go), and its rival (rival.go).
package overlap

import (
	"cmp"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A Witness is the other access of a finding.
type Witness struct {
	Rival *flow.Access // if there is a doubt, the likeliest one, or nil
	Start *flow.Use    // the go statement that leads to it, if one does
	Doubt doubt.Doubt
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
	Gap      flow.Gap
	Mutex    flow.Class     // what it lacks, if that is a lock
	Rivals   []*flow.Access // what it conflicts with, likeliest first
	Declared bool           // a comment names the guard
	Escaped  bool           // the function has fetched the reference under the mutex
	Remote   bool           // the package that declares the variable has a write for which [Judge.Live] holds
}

// Witness returns the first rival that can run beside the access.
func (j *Judge) Witness(c Case) Witness {
	var w Witness
	if len(c.Rivals) > 0 {
		w.Rival = c.Rivals[0]
	}
	all := j.pkg.Origins(c.Gap.Frame, c.Gap.Root)
	var ways []flow.Origin
	var first doubt.Doubt
	for _, o := range all {
		d := j.doubtWay(c, o)
		if first = cmp.Or(first, d); d == "" {
			ways = append(ways, o)
		}
	}
	if w.Doubt = j.doubtAccess(c, all); w.Doubt != "" || len(ways) == 0 {
		w.Doubt = cmp.Or(w.Doubt, first, doubt.NoCaller)
		return w
	}
	for _, rival := range c.Rivals {
		for _, theirs := range j.rivalWays(rival) {
			for _, ours := range ways {
				d := j.doubtRival(c, ours, rival, theirs)
				if d == "" {
					return Witness{Rival: rival, Start: theirs.Start}
				}
				w.Doubt = cmp.Or(w.Doubt, d)
			}
		}
	}
	if c.Remote {
		if c.Declared || c.Gap.ReadLock != nil || token.IsExported(c.Mutex.Name) ||
			slices.ContainsFunc(ways, c.spawned) {
			return Witness{}
		}
		w.Doubt = cmp.Or(w.Doubt, doubt.OwnValue)
	}
	w.Doubt = cmp.Or(w.Doubt, doubt.NoRival)
	return w
}

// Live reports whether a write can happen at any time, as far as another package can tell.
func (j *Judge) Live(w *flow.Access) bool {
	return slices.ContainsFunc(j.rivalWays(w), func(o flow.Origin) bool {
		return (w.Kind != flow.Replaces || unattended(o)) && !j.startsUp(o) && !prepares(w, o)
	})
}

func (j *Judge) rivalWays(a *flow.Access) []flow.Origin {
	if _, ok := j.origins[a]; !ok {
		j.origins[a] = j.pkg.Origins(a.Gap().Frame, a.Root)
	}
	return j.origins[a]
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
