package check

import (
	"fmt"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/detect/stuck"
	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A process takes the records of one process: it stores them and sieves them.
type process struct {
	run     *run
	log     recording.Log
	sieve   *sieve.Sieve
	lookUp  func(positions []uint32) (recording.Symbols, error)
	stored  bool             // the log has every record so far
	stopped bool             // the sieve takes no more
	reader  recording.Reader // of the backlog
	batches int

	explained       *explain.Explainer
	explainedAt     int // the number of records that it knows
	failing, groups int // how many races fail the run, as of that many observed groups
}

// Lose implements launch.Consumer.
func (p *process) Lose(reason string) { p.run.lose(reason) }

// Races implements launch.Consumer.
func (p *process) Races() int {
	if groups := len(p.sieve.Pairs.Groups[sieve.Observed]); groups > p.groups {
		p.failing, p.groups = p.run.failing(p), groups
	}
	return p.failing
}

// hangs reports whether the last census shows a test that cannot finish, in a process that would go on.
func (p *process) hangs() bool {
	census := &p.sieve.Censuses[len(p.sieve.Censuses)-1]
	if census.Occasion != wire.Stalled || p.run.halt == nil {
		return false
	}
	symbols, err := p.symbols() // an error comes again when the run has ended
	return err == nil && len(stuck.Judge(census, explain.New(&p.log, p.sieve, symbols, nil).InTesting).Groups) > 0
}

// maxBacklog is how far the sieve may fall behind before the program waits for it. That
// carries a test through a long burst without a stall, which could break its deadlines,
// but one that spins cannot pile up work without end.
const maxBacklog = 1 << 25

// Consume implements launch.Consumer.
func (p *process) Consume(records []wire.Record, hurry bool) bool {
	if p.stopped {
		return false
	}
	defer p.run.time(time.Now())
	behind := p.backlog() > 0
	p.store(records)
	switch {
	case !p.stored: // the log lacks these records, so they cannot wait there
		if p.shrinkBacklog(0); !p.stopped {
			p.sieveNext(records)
		}
	case hurry || behind:
		p.shrinkBacklog(maxBacklog)
	default:
		p.sieveNext(records)
	}
	return !p.stopped
}

// CatchUp implements launch.Consumer.
func (p *process) CatchUp() bool {
	if p.backlog() <= 0 {
		return false
	}
	defer p.run.time(time.Now())
	p.sieveStored()
	return true
}

func (r *run) time(start time.Time) { r.sieving += time.Since(start) }

// backlog returns how many stored records wait for the sieve. It is negative once the log is full.
func (p *process) backlog() int { return int(p.log.Len()) - p.sieve.Records() }

func (p *process) shrinkBacklog(to int) {
	for p.backlog() > to {
		p.sieveStored()
	}
}

// sieveStored sieves a block of the backlog.
func (p *process) sieveStored() {
	records, err := p.reader.Block(&p.log, uint32(p.sieve.Records()))
	if err != nil {
		p.stop(err.Error() + ", so the rest of the run was not analysed")
		return
	}
	p.sieveNext(records)
}

func (p *process) sieveNext(records []wire.Record) {
	censuses := p.sieve.CensusCount
	err := p.sieve.Consume(records)
	if p.run.haltsAtRace && p.Races() > 0 || p.sieve.CensusCount > censuses && p.hangs() {
		p.run.halt()
	}

	const batchesBetweenChecks, maxRecords = 16, 1 << 31
	p.batches++
	switch {
	case err != nil:
		p.stop(err.Error() + ", so the rest of the run was not analysed")
	case p.sieve.Overflowed || p.sieve.Records() > maxRecords:
		p.stop("the run synchronized more often than the recorder can count; run fewer tests at a time")
	case p.batches%batchesBetweenChecks == 1 && heapBytes() > p.run.limits.Memory:
		p.stop(fmt.Sprintf("the analysis reached its cap of %s, so the rest of the run was not recorded; raise -max-memory", Size(p.run.limits.Memory)))
	}
}

// stop ends the analysis. The backlog goes too, since its stacks have no names.
func (p *process) stop(reason string) {
	p.stopped = true
	p.Lose(reason)
	if err := p.log.Truncate(uint32(p.sieve.Records())); err != nil {
		p.Lose(err.Error())
	}
}

// store keeps records for prediction. Observed races need no stored log.
func (p *process) store(records []wire.Record) {
	const consequence = "so the rest of the run was checked for observed races only"
	if !p.stored {
		return
	}
	before := p.log.Size()
	if p.run.disk+int64(len(records))*recording.RecordSize > p.run.limits.Disk {
		p.stored = false
		p.Lose(fmt.Sprintf("the log reached its cap of %s, %s; raise -max-disk", Size(p.run.limits.Disk), consequence))
	} else if err := p.log.Append(records); err != nil {
		p.stored = false
		p.Lose(fmt.Sprintf("the log could not be stored (%v), %s; free some space, set TMPDIR or lower -max-disk", err, consequence))
	}
	p.run.disk += p.log.Size() - before
}
