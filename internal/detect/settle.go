package detect

import "slices"

// This file is for those who report what the detector has found while it goes on.

// Unsettled reports whether there is a candidate or a hazard that is yet to be decided.
func (s *Detector) Unsettled() bool {
	return slices.ContainsFunc(s.Pairs.Groups[Candidate], func(g *Group) bool { return g.Settled < len(g.Pairs) }) ||
		slices.ContainsFunc(s.Hazards.List, func(h Hazard) bool { return h.Certain })
}

// Settle says that those so far have been.
func (s *Detector) Settle() {
	for _, group := range s.Pairs.Groups[Candidate] {
		group.Settled = len(group.Pairs)
	}
	s.Hazards.List = slices.DeleteFunc(s.Hazards.List, func(h Hazard) bool { return h.Certain })
}
