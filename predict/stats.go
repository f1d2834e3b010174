package predict

import "slices"

// Stats are the parameters of a trace on which the paper's bounds depend.
type Stats struct {
	// These count what occurs in the trace. A thread that is forked and never runs does not.
	Events, Threads, Variables, Locks int
	// NestingDepth is the most locks that one thread holds at once.
	NestingDepth int
	// LockDependence is the lock-dependence factor (Section 2.3): the most
	// sections, itself included, that closing one section can lead to closing.
	// The graph behind it can have quadratic size. If it was too large to
	// search, LockDependenceExact is false and the factor is a lower bound.
	LockDependence      int
	LockDependenceExact bool
	// Cycle is a cycle of threads in the communication topology. It is nil if
	// the topology is a tree or a forest, so that [Tree] applies.
	Cycle []int32
}

// Stats measures the trace, in close to linear time.
func (t *Trace) Stats() Stats {
	s := Stats{Events: len(t.events), Cycle: slices.Clone(t.topology().cycle)}
	threads, variables, locks := make([]bool, t.threads), make([]bool, t.variables), make([]bool, t.locks)
	count := func(total *int, seen *bool) {
		if !*seen {
			*seen = true
			*total++
		}
	}
	depth := make([]int, t.threads)
	for i, e := range t.events {
		count(&s.Threads, &threads[e.Thread])
		switch {
		case e.Op.isAccess():
			count(&s.Variables, &variables[e.Operand])
		case t.match[i] == reentrant:
		case e.Op.isAcquire():
			count(&s.Locks, &locks[e.Operand])
			depth[e.Thread]++
			s.NestingDepth = max(s.NestingDepth, depth[e.Thread])
		case e.Op.isRelease():
			depth[e.Thread]--
		}
	}
	s.LockDependence, s.LockDependenceExact = newLockGraph(t).factor(1<<25 + 8*int64(len(t.events)))
	return s
}
