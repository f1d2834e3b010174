//go:build ignore

package runtime

import (
	"internal/abi"
	"internal/runtime/atomic"
	"internal/runtime/gc"
	"internal/stringslite"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file makes the memory of a new object a new variable.

// A page that lies wholly inside an object is not reset word by word, since
// most are only ever used in the epoch that allocated them. It is marked with
// that epoch, and its shadow means nothing until rcSettle takes the mark away.
const rcPageBytes = 4096

var (
	rcPages      *[rcHeapSize / rcPageBytes]uint32
	rcSynced     *[rcHeapSize / rcPageBytes]bool // the page has had a lock, an atomic or the like
	rcRuntimeEnd uintptr                         // where the code of package runtime ends
)

func rcInitAllocation() {
	rcPages = (*[rcHeapSize / rcPageBytes]uint32)(rcTable(unsafe.Sizeof(*rcPages)))
	rcSynced = (*[rcHeapSize / rcPageBytes]bool)(rcTable(unsafe.Sizeof(*rcSynced)))
	// The linker lays packages out in the order of their imports. Some of the
	// runtime's functions bear the names of other packages, but never many in a row.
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
	rcRuntimeEnd = m.text + uintptr(m.ftab[last+1].entryoff)
}

// rcMark returns the mark of the page that holds addr, or 0.
//
//go:nosplit
func rcMark(addr uintptr) uint32 {
	if offset := addr - rcHeap; offset < rcHeapSize {
		return rcPages[offset/rcPageBytes]
	}
	return 0
}

// rcSettle makes the shadow of addr valid, and returns it, or nil if there is none.
//
//go:nosplit
func rcSettle(addr uintptr) *rcWord {
	if rcMark(addr) != 0 {
		rcSlow.settle(addr &^ (rcPageBytes - 1))
	}
	return rcShadow(addr)
}

//go:nosplit
func rcSettlePage(page uintptr) {
	stripe := rcStripe(page)
	stripe.lock()
	if epoch := rcMark(page); epoch != 0 {
		rcFill(page, page+rcPageBytes, rcCell(epoch)<<rcEpochShift|rcMaskBits)
		atomic.Store(&rcPages[(page-rcHeap)/rcPageBytes], 0)
	}
	stripe.unlock()
}

//go:nosplit
func rcFill(start, end uintptr, fresh rcCell) {
	s := rcShadow(start)
	for i := range (end - start + 7) / 8 {
		*s.plus(i) = rcWord{write: fresh}
	}
}

// rcAllocated runs for each new object.
func rcAllocated(object unsafe.Pointer, size uintptr, typ *_type) {
	if rcRing == nil {
		return
	}
	const nobody = 1 // an epoch that no goroutine has
	epoch := uint32(nobody)
	if t := rcThreadAt(getg().racectx); t != nil {
		epoch = t.epoch
	}
	start, end := uintptr(object)&^7, uintptr(object)+size
	for start < end {
		next := min(start|(rcPageBytes-1)+1, end)
		mark := &rcPages[(start-rcHeap)/rcPageBytes]
		if next-start == rcPageBytes {
			*mark = epoch
		} else {
			if *mark != 0 {
				*mark = 0 // of an object that has been freed
			} else if rcSynced[(start-rcHeap)/rcPageBytes] {
				rcBury(start, next)
			}
			rcFill(start, next, rcCell(epoch)<<rcEpochShift|rcMaskBits)
		}
		start = next
	}

	var site uint32
	if fp := rcOutsideRuntime(getfp()); fp != 0 {
		site = rcPosition(rcLinkAt(fp).pc)
	}
	if addr := uintptr(object); size < maxTinySize && (typ == nil || !typ.Pointers()) {
		*rcSiteSlot(addr &^ (maxTinySize - 1)) = site // it is at the end of its block
	} else {
		*rcSiteSlot(addr) = site
	}
}

// rcBury tells the log that what it knows of some words is over. It would learn that
// if they were shared again, but until then each dead lock would keep its clocks alive.
//
//go:nosplit
func rcBury(start, end uintptr) {
	r := wire.Record{Kind: wire.Read, Flags: wire.First}
	for addr := start; addr < end; addr += 8 {
		if rcShadow(addr).write&rcKnown != 0 {
			if r.Count == 0 {
				r.Addr = uint64(addr)
			}
			r.Count = uint32(uint64(addr)-r.Addr)/8 + 1
		}
		if next := addr + 8; r.Count > 0 && (next >= end || next%rcStripeBytes == 0) {
			rcEmit(&r)
			r.Count = 0
		}
	}
}

// rcOutsideRuntime returns the innermost link from fp outwards that leaves the runtime, or 0.
//
//go:nosplit
func rcOutsideRuntime(fp uintptr) uintptr {
	for fp != 0 && rcLinkAt(fp).pc < rcRuntimeEnd {
		fp = rcOuter(fp)
	}
	return fp
}

//go:nosplit
func rcSiteSlot(object uintptr) *uint32 {
	return (*uint32)(unsafe.Pointer(rcHeapSites + (object-rcHeap)/8*4))
}

// rcSite returns the position that allocated the object around addr, or 0.
//
//go:nosplit
func rcSite(addr uintptr) uint32 {
	span := spanOfHeap(addr)
	if span == nil {
		return 0
	}
	object := span.base() + span.objIndex(addr)*span.elemsize
	if span.spanclass.sizeclass() != 0 && !span.spanclass.noscan() && !heapBitsInSpan(span.elemsize) {
		object += gc.MallocHeaderSize
	}
	return *rcSiteSlot(object)
}
