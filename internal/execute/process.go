package execute

import (
	"fmt"
	"time"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Process takes the records of one: it stores them, and passes them to the detector.
type Process struct {
	Log      recording.Log
	Detector *detect.Detector
	// Child says that the program started it.
	Child bool

	run     *Execution
	lookUp  func(positions []uint32) (recording.Symbols, error)
	stored  bool             // the log has every record so far
	stopped bool             // the detector takes no more
	reader  recording.Reader // of the backlog
	batches int

	failing, groups int // how many races fail the run, as of that many observed groups
}

// Lose implements launch.Consumer.
func (p *Process) Lose(reason string, blind bool) { p.run.lose(reason, blind) }

// Races implements launch.Consumer.
func (p *Process) Races() int {
	if groups := len(p.Detector.Pairs.Groups[detect.Observed]); groups > p.groups {
		p.failing, p.groups = p.run.plan.Failing(p), groups
	}
	return p.failing
}

// hangs reports whether the last snapshot shows a test that cannot finish, in a process that would go on.
func (p *Process) hangs() bool {
	snapshots := p.Detector.Snapshots
	return snapshots[len(snapshots)-1].Occasion == wire.Stalled && p.run.plan.Hangs != nil && p.run.plan.Hangs(p)
}

// maxBacklog is how far the detector may fall behind before the program waits for it. That
// carries a test through a long burst without a stall, which could break its deadlines,
// but one that spins cannot pile up work without end.
const maxBacklog = 1 << 25

// Consume implements launch.Consumer.
func (p *Process) Consume(records []wire.Record, hurry bool) bool {
	if p.stopped {
		return false
	}
	defer p.run.time(time.Now())
	behind := p.backlog() > 0
	p.store(records)
	switch {
	case !p.stored: // the log lacks these records, so they cannot wait there
		if p.shrinkBacklog(0); !p.stopped {
			p.detect(records)
		}
	case hurry || behind:
		p.shrinkBacklog(maxBacklog)
	default:
		p.detect(records)
	}
	return !p.stopped
}

// CatchUp implements launch.Consumer.
func (p *Process) CatchUp() bool {
	if p.backlog() <= 0 {
		return false
	}
	defer p.run.time(time.Now())
	p.detectStored()
	return true
}

func (x *Execution) time(start time.Time) { x.Detecting += time.Since(start) }

// backlog returns how many stored records wait for the detector. It is negative once the log is full.
func (p *Process) backlog() int { return int(p.Log.Len()) - p.Detector.Records() }

func (p *Process) shrinkBacklog(to int) {
	for p.backlog() > to {
		p.detectStored()
	}
}

// detectStored detects in a block of the backlog.
func (p *Process) detectStored() {
	records, err := p.reader.Block(&p.Log, uint32(p.Detector.Records()))
	if err != nil {
		p.stop(err.Error() + ", so the rest of the run was not analysed")
		return
	}
	p.detect(records)
}

func (p *Process) detect(records []wire.Record) {
	snapshots := p.Detector.SnapshotCount
	err := p.Detector.Consume(records)
	if p.run.plan.HaltAtRace && p.Races() > 0 || p.Detector.SnapshotCount > snapshots && p.hangs() {
		p.run.halt()
	}

	const batchesBetweenChecks, maxRecords = 16, 1 << 31
	p.batches++
	switch {
	case err != nil:
		p.stop(err.Error() + ", so the rest of the run was not analysed")
	case p.Detector.Overflowed || p.Detector.Records() > maxRecords:
		p.stop("the run synchronized more often than the recorder can count; run fewer tests at a time")
	case p.batches%batchesBetweenChecks == 1 && Size(heapBytes()) > p.run.limits.Memory:
		p.stop(fmt.Sprintf("the analysis reached its cap of %s, so the rest of the run was not recorded; raise -max-memory", p.run.limits.Memory))
	}
}

// stop ends the analysis. The backlog goes too, since its stacks have no names.
func (p *Process) stop(reason string) {
	p.stopped = true
	p.Lose(reason, true)
	if err := p.Log.Truncate(uint32(p.Detector.Records())); err != nil {
		p.Lose(err.Error(), true)
	}
}

// store keeps records for prediction. Observed races need no stored log.
func (p *Process) store(records []wire.Record) {
	const consequence = "so the rest of the run was checked for observed races only"
	if !p.stored {
		return
	}
	before := p.Log.Size()
	if p.run.disk+Size(int64(len(records))*recording.RecordSize) > p.run.limits.Disk {
		p.stored = false
		p.Lose(fmt.Sprintf("the log reached its cap of %s, %s; raise -max-disk", p.run.limits.Disk, consequence), false)
	} else if err := p.Log.Append(records); err != nil {
		p.stored = false
		p.Lose(fmt.Sprintf("the log could not be stored (%v), %s; free some space, set TMPDIR or lower -max-disk", err, consequence), false)
	}
	p.run.disk += Size(p.Log.Size() - before)
}
