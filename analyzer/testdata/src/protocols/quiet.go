package protocols

import (
	"library"
	"sync"
)

// That a function could be called at a quiet time is no doubt.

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
	return d.labels // want `the lock$`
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
	return len(d.entries) // want `holds no lock$`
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
	t.totals = nil // want `only the read lock$`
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
		v.size += n // want `holds no lock$`
	}
}

func (v *Volume) Grow() {
	v.size++ // want `Volume.size .* this write holds no lock$`
}

type Report struct {
	sync.Mutex
	Files int
}

func (r *Report) Count() { r.Lock(); r.Files++; r.Unlock() }

func (r *Report) Print(write func(...int)) {
	write()
	write(r.Files) // want `holds no lock$`
	write()
	write()
}

func Fill(r *library.Registry) {
	r.PutNoLock("a") // want `holds no lock$`
}

func (v *Volume) Empty(r *library.Registry) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r.Clear() // want `\(unproven: another lock may cover both accesses\)`
}
