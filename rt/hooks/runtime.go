//go:build ignore

package hook

import (
	"internal/abi"
	"internal/runtime/atomic"
	"internal/runtime/sys"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/host"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// Attach runs once the environment is known, before any goroutine starts.
func Attach() {
	dir := host.Directory()
	if dir == "" {
		if gogetenv(wire.EnvSymbolize) == "" {
			host.WarnUnattached()
		}
		return
	}
	ring := (*wire.Ring)(host.MapFile(dir+"/"+wire.FirstRing, unsafe.Sizeof(wire.Ring{}), false))
	if ring != nil && !atomic.Cas(&ring.Claimed, 0, 1) {
		name := dir + "/" + decimal(uint64(host.Pid())) + "-" + decimal(uint64(nanotime())) + wire.RingSuffix
		ring = (*wire.Ring)(host.MapFile(name, unsafe.Sizeof(wire.Ring{}), true))
	}
	if ring == nil {
		return // racecheck finds the short file, and says so
	}
	ring.Pid = host.Pid()
	ring.Image = wire.Mix(uint64(len(firstmoduledata.pclntable))<<32, uint32(firstmoduledata.etext-firstmoduledata.text))
	copy(ring.Path[:], host.Executable())
	atomic.Store64(&ring.Magic, wire.Magic)

	host.FindRuntimeEnd()
	recorder.Attach(ring, (*wire.Plan)(host.MapFile(dir+"/"+wire.PlanFile, unsafe.Sizeof(wire.Plan{}), false)))
}

func decimal(n uint64) string {
	var digits [20]byte
	return string(itoa(digits[:], n))
}

func Allocated(object unsafe.Pointer, size uintptr, typ *_type) {
	recorder.Allocated(uintptr(object), size, size < maxTinySize && (typ == nil || !typ.Pointers()))
}

// Cleared records the write that clear is about to make, if the value at p,
// to which typ is a pointer, is a slice. Maps record their own.
func Cleared(typ interface{}, p unsafe.Pointer) {
	if t := (*ptrtype)(unsafe.Pointer(efaceOf(&typ)._type)).Elem; t.Kind() == abi.Slice {
		s := (*slice)(p)
		recorder.WriteFor(sys.GetCallerPC(), s.array, uintptr(s.len)*t.Elem().Size_)
	}
}

// ReportedSize returns how many bytes the compiler reports for a value of type t.
func ReportedSize(t *_type) uintptr {
	if kind := t.Kind(); kind == abi.Array || kind == abi.Struct {
		return t.Size_
	}
	return 1
}

func Buffered(c *hchan, gp *g, kind wire.Kind, slot uint) {
	recorder.Buffered(unsafe.Pointer(c), gp.racectx, kind, slot, c.elemsize == 0)
}

// Default records that a select found none of its channels ready.
func Default(cases []scase) {
	for _, choice := range cases {
		if choice.c != nil {
			recorder.Observe(unsafe.Pointer(choice.c))
		}
	}
}

// MapShadow gives a new part of the heap its shadow.
func MapShadow(offset, size uintptr) {
	if offset+size > host.HeapSize {
		throw("racecheck: the heap is outside the 128 GiB that the recorder covers")
	}
	mapAt(host.HeapShadow+offset*2, size*2)
	// Page faults are most of its cost. But a large heap is often used sparsely.
	const dense = 256 << 20
	if offset < dense {
		host.PreferHugePages(unsafe.Pointer(host.HeapShadow+offset*2), min(size, dense)*2)
	}
	mapAt(host.HeapSites+offset/2, size/2)
}

func mapAt(addr, size uintptr) {
	p := unsafe.Pointer(addr)
	if sysReserveOS(p, size, "racecheck") != p {
		throw("racecheck: cannot map shadow memory; is the address space limited (ulimit -v)?")
	}
	sysMapOS(p, size, "racecheck")
	sysUsedOS(p, size)
}
