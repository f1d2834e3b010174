package launch

import (
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A ring is the reading end of one process's log.
type ring struct {
	*wire.Ring
	path     string
	unmap    func() error
	consumer Consumer // nil until the process has claimed the ring
	next     uint64
	answered time.Time
}

// first reports whether the ring is that of the program itself.
func (r *ring) first() bool { return filepath.Base(r.path) == wire.FirstRing }

// written reports whether the record with an index is whole.
func (r *ring) written(index uint64) bool {
	return uint8(atomic.LoadUint32((*uint32)(unsafe.Pointer(&r.Records[index%wire.RingSize])))) == wire.LapOf(index)
}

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

// batch is the most records that are passed on at a time. It divides the ring.
const batch = 1 << 11

// drain passes on the records that are ready, up to a ring's worth, and returns how many that was.
func (r *ring) drain() uint64 {
	first := r.next
	for r.next < first+wire.RingSize && r.Detached == 0 && r.written(r.next) {
		end := r.next + 1
		for end%batch != 0 && r.written(end) {
			end++
		}
		start := r.next % wire.RingSize
		hurry := atomic.LoadUint64(&r.Reserved)-r.next > wire.RingSize/2
		if !r.consumer.Consume(r.Records[start:start+end-r.next], hurry) {
			atomic.StoreUint32(&r.Detached, 1)
		}
		r.next = end
		atomic.StoreUint64(&r.Consumed, end)
	}
	return r.next - first
}

// answer tells a process of its races, if it waits to hear. It reports whether
// it is likely to ask again at once, as a fuzzer does for each input.
func (r *ring) answer() (eager bool) {
	if asked := atomic.LoadUint64(&r.Asked); asked > r.Answered && asked <= r.next {
		for r.consumer.CatchUp() {
		}
		atomic.StoreUint32(&r.Races, uint32(r.consumer.Races()))
		atomic.StoreUint64(&r.Answered, r.next)
		r.answered = time.Now()
	}
	return r.Orders.Answers && time.Since(r.answered) < time.Millisecond
}
