package locking

import (
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// sections gathers faults of one kind, so that those of a critical section are one finding.
type sections struct {
	reporter *diagnose.Reporter
	faulty   []section
}

// A section is where a lock is held, with its first fault.
type section struct {
	held    flow.Lock
	finding analysis.Diagnostic
}

// add notes a fault while a lock is held. If it is not the first, it becomes a related
// position, which calls it subject. One that is doubted or ignored stands alone.
func (s *sections) add(held flow.Lock, d analysis.Diagnostic, subject string, why doubt.Doubt) {
	if why != "" || s.reporter.Ignored(d.Pos) {
		s.reporter.Report(diagnose.Finding{
			Diagnostic: d, Subject: name(held), Cause: held.Pos, Claim: diagnose.Claim{Doubt: why},
		})
		return
	}
	i := slices.IndexFunc(s.faulty, func(known section) bool { return known.held.Pos == held.Pos && known.held.Class == held.Class })
	if i < 0 {
		s.faulty = append(s.faulty, section{held, d})
		return
	}
	first := &s.faulty[i].finding
	if first.Pos != d.Pos && !slices.ContainsFunc(first.Related, func(r analysis.RelatedInformation) bool { return r.Pos == d.Pos }) {
		diagnose.Relate(first, d.Pos, "%s has the same fault", subject)
	}
}

func (s *sections) report() {
	for _, faulty := range s.faulty {
		s.reporter.Report(diagnose.Finding{Diagnostic: faulty.finding, Subject: name(faulty.held),
			Cause: faulty.held.Pos})
	}
}
