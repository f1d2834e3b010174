package launch

import (
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/racecheck/racecheck/internal/trace/merge"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A ring is the reading end of one process's log.
type ring struct {
	*wire.Ring
	path     string
	unmap    func() error
	consumer Consumer // nil until the process has claimed the ring
	merger   merge.Merger
	answered time.Time
}

// first reports whether the ring is that of the program itself.
func (r *ring) first() bool { return filepath.Base(r.path) == wire.FirstRing }

// unprinted returns the output that package testing still held for failed tests.
func (r *ring) unprinted() (all []Output) {
	for i := range r.Unprinted {
		u := &r.Unprinted[i]
		if u.Owner == 0 || int(u.NameSize) > len(u.Name) || int(u.TextSize) > len(u.Text) {
			continue
		}
		text := string(u.Text[:u.TextSize])
		if len(text) == len(u.Text) {
			text = "    ..." + strings.ToValidUTF8(text, "")
		}
		all = append(all, Output{string(u.Name[:u.NameSize]), text})
	}
	return all
}

// drain passes on all the records that were whole when it began, and returns how many it has passed.
func (r *ring) drain() (count uint64) {
	if r.Detached != 0 {
		return 0
	}
	for records := range r.merger.Drain(r.Ring) {
		if count += uint64(len(records)); !r.consumer.Consume(records, merge.HalfFull(r.Ring)) {
			atomic.StoreUint32(&r.Detached, 1)
			break
		}
	}
	return count
}

// answer tells a process of its races, if it had asked before the last drain. It reports whether
// it is likely to ask again at once, as a fuzzer does for each input.
func (r *ring) answer(asked uint64) (eager bool) {
	if asked > r.Answered {
		for r.consumer.CatchUp() {
		}
		atomic.StoreUint32(&r.Races, uint32(r.consumer.Races()))
		atomic.StoreUint64(&r.Answered, asked)
		r.answered = time.Now()
	}
	return r.Orders.Answers && time.Since(r.answered) < time.Millisecond
}
