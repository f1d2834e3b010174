package detect

import (
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file spares the reads-from order where a run only repeats itself, as a stress test does.
// Every race is still observed there, but a pair that might have been a candidate is a suspicion.

// quota says for how many more records the detector follows the reads-from order.
type quota struct {
	left, most int
	since      uint32 // the index from which it has done so without a break
}

// Each new stack earns a quota of some records. A run begins with all that can be saved up.
const quotaPerStack, maxQuota = 1 << 12, 1 << 20

// SkipPrediction says that no candidates are wanted, so that the whole log needs no quota.
func (s *Detector) SkipPrediction() { s.quota = quota{} }

// sample spends the quota on a record of g, if there is any.
func (s *Detector) sample(g *goroutine, r *wire.Record) {
	a := &s.quota
	if r.Kind == wire.Context {
		a.left = min(a.left+quotaPerStack, a.most)
	}
	if g.unsampled = a.left == 0; !g.unsampled {
		a.left--
		return
	}
	a.since = s.index + 1
	s.Unsampled++
}

// spend is for a crowd, whose reads-from order still takes large joins. With what it allocates, a node costs as much as a few records.
func (a *quota) spend(effort vclock.Effort) { a.left = max(a.left-4*int(effort), 0) }

// keeps reports whether the reads-from order has the access e before g, or has had a break since.
func (s *Detector) keeps(g *goroutine, e *access) bool {
	return e.index < s.quota.since || g.kept.Knows(e.Stamp)
}

// lapsed reports whether e was logged after the last break, but may have been made before its end.
func (s *Detector) lapsed(e *access) bool {
	return e.is&isDeferred != 0 && s.madeSince(e) < s.quota.since
}
