package execute

import (
	"fmt"
	"time"

	"github.com/racecheck/racecheck/internal/checks"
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

	// These are made when they are first needed: see timing.go.
	durations []time.Duration
	byName    map[string][]detect.Test

	looked           time.Time
	wanted, restarts uint32 // how many it has asked for, and how many there have been: see roll.go
	awaits           bool   // one
}

// begin gives the process an empty log, and a detector that has seen nothing.
func (p *Process) begin() {
	x := p.run
	p.Log, p.Detector, p.stored, p.groups = recording.Log{}, detect.New(x.limits.Window), true, 0
	p.Detector.Rolls = x.plan.Rolls
	hazards := x.checks & (checks.Deadlock | checks.Misuse)
	if x.plan.OnlyEvents {
		p.Detector.SkipsPrediction = true
		hazards &= checks.Misuse // which names who closed a channel
	}
	if !p.Child {
		p.Detector.HazardChecks = hazards
	}
	if x.covers && !p.Child {
		p.Detector.MarkMeetings()
	}
	if x.plan.Rolls {
		p.Log.Room = rollingRoom
	}
}

// finish ends the detector's work, and notes what that has left out.
func (p *Process) finish() {
	if p.Detector.Finish(); !p.run.checks.Has(checks.Race) {
		return
	}
	if dropped := p.Detector.Pairs.Dropped[detect.Observed]; dropped > 0 {
		p.Lose(fmt.Sprintf("%d more stacks of races at the same instructions were not kept; "+
			"fix those reported and run again", dropped), true)
	}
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
	if at := p.restartIn(records); at >= 0 {
		p.Consume(records[:at], false)
		p.restart()
		return p.Consume(records[at+1:], hurry)
	}
	defer p.run.time(time.Now())
	behind := p.backlog() > 0
	p.store(records)
	switch {
	case !p.stored: // the log lacks these records, so they cannot wait there
		if p.shrinkBacklog(0); !p.stopped {
			p.detect(records)
		}
	case p.run.plan.Rolls && (hurry || behind):
		p.shrinkBacklog(rollingBacklog)
	case hurry || behind:
		p.shrinkBacklog(maxBacklog)
	default:
		p.detect(records)
	}
	return !p.stopped
}

// CatchUp implements launch.Consumer.
func (p *Process) CatchUp() bool {
	if p.lookIfDue(); p.backlog() <= 0 {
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
	isFull := p.batches%batchesBetweenChecks == 1 && Size(heapBytes()) > p.run.limits.Memory
	switch {
	case err != nil:
		p.stop(err.Error() + ", so the rest of the run was not analysed")
	case p.Detector.Overflowed || p.Detector.Records() > maxRecords:
		p.stop("the run synchronized more often than the recorder can count; run fewer tests at a time")
	case p.run.plan.Rolls:
		p.roll(isFull)
	case isFull:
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
