package recorder

// This file spares a goroutine that reads a large table again. Others that read it too
// have taken its cells meanwhile, and the caches of local.go have room for a few megabytes only.

// A sweep is adjoining words whose first bytes a goroutine has read, one after another, in one epoch.
type sweep struct {
	from, to uintptr
	epoch    uint32
}

// longSweep is the size from which a sweep stays for the rest of its epoch.
const longSweep = pageBytes

// hasSwept reports whether a read of the byte at addr repeats one of the goroutine's sweep.
//
//go:nosplit
func (g *goroutine) hasSwept(word *shadow, addr uintptr) bool {
	s := &g.sweep
	return addr-s.from < s.to-s.from && s.epoch == g.epoch && (addr-s.from)%8 == 0 && word.read.isAccess()
}

// sweepOn notes any other read.
//
//go:nosplit
func (g *goroutine) sweepOn(addr uintptr) {
	switch s := &g.sweep; {
	case s.epoch == g.epoch && addr == s.to:
		s.to += 8
	case s.epoch != g.epoch || s.to-s.from < longSweep:
		*s = sweep{addr, addr + 8, g.epoch}
	}
}
