package explain

import (
	"strings"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/finding"
)

// AtPoint describes a goroutine at a point of a schedule.
func (e *Explainer) AtPoint(p detect.Point) finding.Party {
	at := detect.Access{Goroutine: p.Goroutine, Context: p.Context}
	switch callee := e.callee(p.Context); {
	case strings.HasSuffix(callee, ".RLock"):
		return e.party(at, finding.RLock, e.lockName(p.Context))
	case strings.HasSuffix(callee, ".Lock"):
		return e.party(at, finding.Lock, e.lockName(p.Context))
	default:
		return e.party(at, finding.Acquire, callee)
	}
}
