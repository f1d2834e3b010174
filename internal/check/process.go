package check

import (
	"errors"
	"fmt"
	"maps"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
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
	known   recording.Symbols // what lookUp has answered
	stored  bool              // the log has every record so far
	stopped bool              // the sieve takes no more
	reader  recording.Reader  // of the backlog
	batches int
}

// A run is the processes of one run of a program, which share its limits.
type run struct {
	limits    Limits
	budget    time.Duration // of each sieve
	processes []*process
	reasons   []string // why it is incomplete
	disk      int64
	sieving   time.Duration
	// onRace, if set, is called when a process has an observed race that it did not have before.
	onRace func(*process)
}

// Limits cap what racecheck keeps of one run, in bytes.
type Limits struct{ Disk, Memory int64 }

func (r *run) attach(lookUp func([]uint32) (recording.Symbols, error)) *process {
	p := &process{run: r, sieve: sieve.New(r.budget), lookUp: lookUp, known: recording.Symbols{}, stored: true}
	r.processes = append(r.processes, p)
	return p
}

func (r *run) lose(reason string) {
	if !slices.Contains(r.reasons, reason) {
		r.reasons = append(r.reasons, reason)
	}
}

func (r *run) close() (err error) {
	for _, p := range r.processes {
		err = errors.Join(err, p.log.Close())
	}
	return err
}

// tests returns the names of the tests that began.
func (r *run) tests() (names []string) {
	for _, p := range r.processes {
		for _, test := range p.sieve.Tests {
			names = append(names, test.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// symbols returns the frames at every position that an explanation may need.
func (p *process) symbols() (recording.Symbols, error) {
	missing := slices.DeleteFunc(explain.Positions(p.sieve), func(position uint32) bool { return p.known[position] != nil })
	if len(missing) == 0 {
		return p.known, nil
	}
	more, err := p.lookUp(missing)
	maps.Copy(p.known, more)
	return p.known, err
}

// Lose implements launch.Consumer.
func (p *process) Lose(reason string) { p.run.lose(reason) }

// maxBacklog is how far the sieve may fall behind before the program waits for it. That
// carries a test through a burst, but one that spins cannot pile up work without end.
const maxBacklog = 1 << 22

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
	observed := len(p.sieve.Pairs.Groups[sieve.Observed])
	err := p.sieve.Consume(records)
	if p.run.onRace != nil && len(p.sieve.Pairs.Groups[sieve.Observed]) > observed {
		p.run.onRace(p)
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

func heapBytes() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
