package sieve

import (
	"github.com/racecheck/racecheck/internal/detect/vclock"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file spares the kept order where a run only repeats itself, as a stress test does.
// Every race is still observed there, but a pair that might have been a candidate is a suspicion.

// attention says for how many more records the sieve follows the kept order.
type attention struct {
	left, most int
	since      uint32 // the index from which it has done so without a break
}

// Each new stack earns attention for some records. A run begins with all that can be saved up.
const attentionPerStack, maxAttention = 1 << 12, 1 << 20

// Glance says that no candidates are wanted, so that the whole log needs no attention.
func (s *Sieve) Glance() { s.attention = attention{} }

// attend spends attention on a record of g, if there is any.
func (s *Sieve) attend(g *goroutine, r *wire.Record) {
	a := &s.attention
	if r.Kind == wire.Context {
		a.left = min(a.left+attentionPerStack, a.most)
	}
	if g.unattended = a.left == 0; !g.unattended {
		a.left--
		return
	}
	a.since = s.index + 1
	s.Unattended++
}

// spend is for a crowd, whose kept order still takes large joins. With what it allocates, a node costs as much as a few records.
func (a *attention) spend(effort vclock.Effort) { a.left = max(a.left-4*int(effort), 0) }

// keeps reports whether the kept order has the access e before g, or has had a break since.
func (s *Sieve) keeps(g *goroutine, e *access) bool {
	return e.index < s.attention.since || g.kept.Knows(e.Stamp)
}

// lapsed reports whether e was logged after the last break, but may have been made before its end.
func (s *Sieve) lapsed(e *access) bool {
	return e.is&isDeferred != 0 && s.madeSince(e) < s.attention.since
}
