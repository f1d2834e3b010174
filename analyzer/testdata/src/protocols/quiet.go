package protocols

import (
	"library"
	"sync"
)

// In each type here one function may be called only at a quiet time, and another cannot be.

type Diary struct {
	mu     sync.Mutex
	labels map[string]string
	// entries is guarded by mu.
	entries []string
	// +checklocks:mu
	drafts []string
}

func (d *Diary) Label(k string) { d.mu.Lock(); d.labels[k] = k; d.mu.Unlock() }
func (d *Diary) Enter(s string) { d.mu.Lock(); d.entries = append(d.entries, s); d.mu.Unlock() }
func (d *Diary) Draft(s string) { d.mu.Lock(); d.drafts = append(d.drafts, s); d.mu.Unlock() }

func (d *Diary) Labels() map[string]string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.labels // want `\(unproven: the caller may use it only while nothing changes it\)`
}

func (d *Diary) Width() (n int) {
	d.mu.Lock()
	labels := d.labels
	d.mu.Unlock()
	for k := range labels { // want `Diary.labels .* uses it after the unlock$`
		n += len(k)
	}
	return n
}

func (d *Diary) Entries() int {
	return len(d.entries) // want `\(unproven: it may be called only while nothing else uses the variable\)`
}

func (d *Diary) Drafts() int {
	return len(d.drafts) // want `Diary.drafts .* this read holds no lock$`
}

type Timings struct {
	mu     sync.RWMutex
	totals map[string]int
}

func (t *Timings) Add(k string) { t.mu.Lock(); t.totals[k]++; t.mu.Unlock() }

func (t *Timings) Shutdown() {
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.totals = nil // want `\(unproven: the other goroutines may have stopped by then\)`
}

func (t *Timings) Touch(k string) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.totals[k]++ // want `Timings.totals .* holds only the read lock$`
}

type Volume struct {
	mu   sync.Mutex
	size int
}

func (v *Volume) Append()   { v.mu.Lock(); v.size++; v.mu.Unlock() }
func (v *Volume) Size() int { v.mu.Lock(); defer v.mu.Unlock(); return v.size }

func (v *Volume) Load(records []int) {
	for _, n := range records {
		v.size += n // want `\(unproven: it may be called only while nothing else uses the variable\)`
	}
}

func (v *Volume) Grow() {
	v.size++ // want `Volume.size .* this write holds no lock$`
}

// What a goroutine writes is read after Wait, if there is one.
type Request struct {
	mu   sync.Mutex
	done chan struct{}
	err  error
}

func (r *Request) Send()   { go r.finish() }
func (r *Request) finish() { r.mu.Lock(); r.err = errCancelled; r.mu.Unlock(); close(r.done) }
func (r *Request) Wait()   { <-r.done }

func (r *Request) Err() error {
	return r.err // want `\(unproven: it may be called only while nothing else uses the variable\)`
}

// That a field is exported is no sign, within its own package.
type Report struct {
	sync.Mutex
	Files int
}

func (r *Report) Count() { r.Lock(); r.Files++; r.Unlock() }

func (r *Report) Print(write func(...int)) {
	write()
	write(r.Files) // want `\(unproven: it may be called only while nothing else uses the variable\)`
	write()
	write()
}

func Fill(r *library.Registry) {
	r.PutNoLock("a") // want `\(unproven: this package may keep the value to itself, or guard it otherwise\)`
}

func (v *Volume) Empty(r *library.Registry) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r.Clear() // want `\(unproven: this package may keep the value to itself, or guard it otherwise\)`
}
