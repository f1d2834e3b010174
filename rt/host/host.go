//go:build ignore

// Package host is what the recorder needs of the runtime, in the runtime's
// private names. rt/internal/plain/host has the same in plain Go, and says what each means.
package host

import (
	"internal/abi"
	"internal/runtime/gc"
	"internal/stringslite"
	"unsafe"
)

// With the race tag the heap has a fixed place.
const (
	Arch       = GOARCH
	Heap       = 0x00c0_0000_0000
	HeapSize   = 0x0020_0000_0000
	HeapShadow = 0x2000_0000_0000
	HeapSites  = 0x2100_0000_0000
	LargeSites = 0x2200_0000_0000

	HeapHistories = 0x2300_0000_0000
	HeapSyncVars  = 0x2400_0000_0000
	HeapAnnexes   = 0x2500_0000_0000
)

// All of these are inlined.

func Running() uintptr          { return getg().racectx }
func Ignoring() bool            { return getg().raceignore != 0 }
func StackTop() uintptr         { return getg().stack.hi }
func OnStack(addr uintptr) bool { s := &getg().stack; return addr-s.lo < s.hi-s.lo }
func OnOwnStack() bool          { return getg() == getg().m.curg }
func Pinned() bool              { return getg().m.locks != 0 }
func CanYield() bool            { return OnOwnStack() && !Pinned() }
func InSystemCall() bool        { return getg().syscallsp != 0 }
func InBubble() bool            { return getg().bubble != nil }
func FramePointer() uintptr     { return getfp() }
func Text() uintptr             { return firstmoduledata.text }
func Empty() unsafe.Pointer     { return unsafe.Pointer(&zerobase) }
func IsFixed(addr uintptr) bool { return inPersistentAlloc(addr) }
func Now() int64                { return nanotime() }
func SleepThread(micros uint32) { usleep(micros) }
func Spin()                     { procyield(8) }

func Maxima(into, a, b []uint32) {
	if len(b) > 0 {
		maxima(unsafe.SliceData(into), unsafe.SliceData(a), unsafe.SliceData(b), len(b))
	}
}

func Exceeds(a, b []uint32) bool {
	return len(a) > 0 && exceeds(unsafe.SliceData(a), unsafe.SliceData(b), len(a))
}

// These two are in the assembly of rt/hooks.

//go:noescape
func maxima(into, a, b *uint32, n int)

//go:noescape
func exceeds(a, b *uint32, n int) bool

func Pointer(addr uintptr) unsafe.Pointer { return unsafe.Pointer(addr) }

func IsCoverage(addr uintptr) bool {
	return firstmoduledata.covctrs <= addr && addr < firstmoduledata.ecovctrs
}

func Processor() int32 {
	if pp := getg().m.p.ptr(); pp != nil {
		return pp.id
	}
	return -1
}

func OwnsProcessor() bool {
	mp := getg().m
	return mp.p != 0 && (mp.curg == nil || mp.curg.syscallsp == 0)
}

func Processors() int { return cap(allp) }

//go:nosplit
func OnSystemStack(fn func()) { systemstack(func() { fn() }) } // the compiler wants a literal there

//go:nosplit
func YieldThread() { systemstack(func() { osyield() }) }

func Sleep(nanos int64) {
	var never note
	getg().raceignore++
	notetsleepg(&never, nanos)
	getg().raceignore--
}

func Table(size uintptr) unsafe.Pointer {
	p := sysAllocOS(size, "racecheck")
	if p == nil {
		throw("racecheck: out of memory for the recorder")
	}
	return p
}

func Release(addr, size uintptr) {
	if start, end := alignUp(addr, physPageSize), alignDown(addr+size, physPageSize); start < end {
		sysUnusedOS(unsafe.Pointer(start), end-start)
		sysUsedOS(unsafe.Pointer(start), end-start)
	}
}

//go:nosplit
func FunctionAt(position uint32) (entry uint32, ok bool) {
	if fn := findfunc(Text() + uintptr(position)); fn.valid() {
		return fn.entryOff, true
	}
	return 0, false
}

//go:nosplit
func ObjectAt(addr uintptr) (object, room uintptr) {
	span := spanOfHeap(addr)
	if span == nil {
		return 0, 0
	}
	object = span.base() + span.objIndex(addr)*span.elemsize
	if span.spanclass.sizeclass() != 0 && !span.spanclass.noscan() && !heapBitsInSpan(span.elemsize) {
		object += gc.MallocHeaderSize
	}
	return object, span.elemsize
}

func CodeOf(prefix string) (start, size uintptr) {
	m := &firstmoduledata
	for i, f := range m.ftab[:len(m.ftab)-1] {
		if stringslite.HasPrefix(funcname(funcInfo{(*_func)(unsafe.Pointer(&m.pclntable[f.funcoff])), m}), prefix) {
			if start == 0 {
				start = m.text + uintptr(f.entryoff)
			}
			size = m.text + uintptr(m.ftab[i+1].entryoff) - start
		}
	}
	return start, size
}

var RuntimeEnd uintptr

// FindRuntimeEnd sets RuntimeEnd. The linker lays packages out in the order of their imports.
// Some of the runtime's functions bear the names of other packages, but never many in a row.
func FindRuntimeEnd() {
	const gap = 64
	m, last := &firstmoduledata, 0
	for m.text+uintptr(m.ftab[last].entryoff) < abi.FuncPCABIInternal(mallocgc) {
		last++
	}
	for i := last; i < len(m.ftab)-1 && i < last+gap; i++ {
		if name := funcname(funcInfo{(*_func)(unsafe.Pointer(&m.pclntable[m.ftab[i].funcoff])), m}); stringslite.HasPrefix(name, "runtime.") {
			last = i
		}
	}
	RuntimeEnd = m.text + uintptr(m.ftab[last+1].entryoff)
}
