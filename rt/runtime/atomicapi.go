//go:build ignore

package runtime

import (
	"internal/runtime/atomic"
	"unsafe"
)

// This file has the functions of sync/atomic, which the compiler calls instead
// of inlining when it instruments. The runtime has those that store a pointer.

//go:linkname rcLoadInt32 sync/atomic.LoadInt32
//go:nosplit
func rcLoadInt32(p *int32) int32 { return int32(rcAtomic(rcLoad, unsafe.Pointer(p), 0, 0)) }

//go:linkname rcLoadUint32 sync/atomic.LoadUint32
//go:nosplit
func rcLoadUint32(p *uint32) uint32 { return uint32(rcAtomic(rcLoad, unsafe.Pointer(p), 0, 0)) }

//go:linkname rcLoadInt64 sync/atomic.LoadInt64
//go:nosplit
func rcLoadInt64(p *int64) int64 { return int64(rcAtomic(rcLoad|rcWide, unsafe.Pointer(p), 0, 0)) }

//go:linkname rcLoadUint64 sync/atomic.LoadUint64
//go:nosplit
func rcLoadUint64(p *uint64) uint64 { return rcAtomic(rcLoad|rcWide, unsafe.Pointer(p), 0, 0) }

//go:linkname rcLoadUintptr sync/atomic.LoadUintptr
//go:nosplit
func rcLoadUintptr(p *uintptr) uintptr {
	return uintptr(rcAtomic(rcLoad|rcWide, unsafe.Pointer(p), 0, 0))
}

//go:linkname rcStoreInt32 sync/atomic.StoreInt32
//go:nosplit
func rcStoreInt32(p *int32, v int32) { rcAtomic(rcStore, unsafe.Pointer(p), uint64(uint32(v)), 0) }

//go:linkname rcStoreUint32 sync/atomic.StoreUint32
//go:nosplit
func rcStoreUint32(p *uint32, v uint32) { rcAtomic(rcStore, unsafe.Pointer(p), uint64(v), 0) }

//go:linkname rcStoreInt64 sync/atomic.StoreInt64
//go:nosplit
func rcStoreInt64(p *int64, v int64) { rcAtomic(rcStore|rcWide, unsafe.Pointer(p), uint64(v), 0) }

//go:linkname rcStoreUint64 sync/atomic.StoreUint64
//go:nosplit
func rcStoreUint64(p *uint64, v uint64) { rcAtomic(rcStore|rcWide, unsafe.Pointer(p), v, 0) }

//go:linkname rcStoreUintptr sync/atomic.StoreUintptr
//go:nosplit
func rcStoreUintptr(p *uintptr, v uintptr) { rcAtomic(rcStore|rcWide, unsafe.Pointer(p), uint64(v), 0) }

//go:linkname rcSwapInt32 sync/atomic.SwapInt32
//go:nosplit
func rcSwapInt32(p *int32, v int32) int32 {
	return int32(rcAtomic(rcSwap, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//go:linkname rcSwapUint32 sync/atomic.SwapUint32
//go:nosplit
func rcSwapUint32(p *uint32, v uint32) uint32 {
	return uint32(rcAtomic(rcSwap, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcSwapInt64 sync/atomic.SwapInt64
//go:nosplit
func rcSwapInt64(p *int64, v int64) int64 {
	return int64(rcAtomic(rcSwap|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcSwapUint64 sync/atomic.SwapUint64
//go:nosplit
func rcSwapUint64(p *uint64, v uint64) uint64 {
	return rcAtomic(rcSwap|rcWide, unsafe.Pointer(p), v, 0)
}

//go:linkname rcSwapUintptr sync/atomic.SwapUintptr
//go:nosplit
func rcSwapUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(rcAtomic(rcSwap|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAddInt32 sync/atomic.AddInt32
//go:nosplit
func rcAddInt32(p *int32, v int32) int32 {
	return int32(rcAtomic(rcAdd, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//go:linkname rcAddUint32 sync/atomic.AddUint32
//go:nosplit
func rcAddUint32(p *uint32, v uint32) uint32 {
	return uint32(rcAtomic(rcAdd, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAddInt64 sync/atomic.AddInt64
//go:nosplit
func rcAddInt64(p *int64, v int64) int64 {
	return int64(rcAtomic(rcAdd|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAddUint64 sync/atomic.AddUint64
//go:nosplit
func rcAddUint64(p *uint64, v uint64) uint64 {
	return rcAtomic(rcAdd|rcWide, unsafe.Pointer(p), v, 0)
}

//go:linkname rcAddUintptr sync/atomic.AddUintptr
//go:nosplit
func rcAddUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(rcAtomic(rcAdd|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAndInt32 sync/atomic.AndInt32
//go:nosplit
func rcAndInt32(p *int32, v int32) int32 {
	return int32(rcAtomic(rcAnd, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//go:linkname rcAndUint32 sync/atomic.AndUint32
//go:nosplit
func rcAndUint32(p *uint32, v uint32) uint32 {
	return uint32(rcAtomic(rcAnd, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAndInt64 sync/atomic.AndInt64
//go:nosplit
func rcAndInt64(p *int64, v int64) int64 {
	return int64(rcAtomic(rcAnd|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcAndUint64 sync/atomic.AndUint64
//go:nosplit
func rcAndUint64(p *uint64, v uint64) uint64 {
	return rcAtomic(rcAnd|rcWide, unsafe.Pointer(p), v, 0)
}

//go:linkname rcAndUintptr sync/atomic.AndUintptr
//go:nosplit
func rcAndUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(rcAtomic(rcAnd|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcOrInt32 sync/atomic.OrInt32
//go:nosplit
func rcOrInt32(p *int32, v int32) int32 {
	return int32(rcAtomic(rcOr, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//go:linkname rcOrUint32 sync/atomic.OrUint32
//go:nosplit
func rcOrUint32(p *uint32, v uint32) uint32 {
	return uint32(rcAtomic(rcOr, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcOrInt64 sync/atomic.OrInt64
//go:nosplit
func rcOrInt64(p *int64, v int64) int64 {
	return int64(rcAtomic(rcOr|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcOrUint64 sync/atomic.OrUint64
//go:nosplit
func rcOrUint64(p *uint64, v uint64) uint64 {
	return rcAtomic(rcOr|rcWide, unsafe.Pointer(p), v, 0)
}

//go:linkname rcOrUintptr sync/atomic.OrUintptr
//go:nosplit
func rcOrUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(rcAtomic(rcOr|rcWide, unsafe.Pointer(p), uint64(v), 0))
}

//go:linkname rcCompareAndSwapInt32 sync/atomic.CompareAndSwapInt32
//go:nosplit
func rcCompareAndSwapInt32(p *int32, old, new int32) bool {
	return rcAtomic(rcCompareAndSwap, unsafe.Pointer(p), uint64(uint32(old)), uint64(uint32(new))) != 0
}

//go:linkname rcCompareAndSwapUint32 sync/atomic.CompareAndSwapUint32
//go:nosplit
func rcCompareAndSwapUint32(p *uint32, old, new uint32) bool {
	return rcAtomic(rcCompareAndSwap, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//go:linkname rcCompareAndSwapInt64 sync/atomic.CompareAndSwapInt64
//go:nosplit
func rcCompareAndSwapInt64(p *int64, old, new int64) bool {
	return rcAtomic(rcCompareAndSwap|rcWide, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//go:linkname rcCompareAndSwapUint64 sync/atomic.CompareAndSwapUint64
//go:nosplit
func rcCompareAndSwapUint64(p *uint64, old, new uint64) bool {
	return rcAtomic(rcCompareAndSwap|rcWide, unsafe.Pointer(p), old, new) != 0
}

//go:linkname rcCompareAndSwapUintptr sync/atomic.CompareAndSwapUintptr
//go:nosplit
func rcCompareAndSwapUintptr(p *uintptr, old, new uintptr) bool {
	return rcAtomic(rcCompareAndSwap|rcWide, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//go:linkname rcLoadPointer sync/atomic.LoadPointer
//go:nosplit
func rcLoadPointer(p *unsafe.Pointer) unsafe.Pointer {
	// The integer keeps nothing alive, and steering may pause after the load.
	// So hold the pointer itself, and retry until it is the one recorded.
	for {
		held := atomic.Loadp(unsafe.Pointer(p))
		if rcAtomic(rcLoad|rcWide, unsafe.Pointer(p), 0, 0) == uint64(uintptr(held)) {
			return held
		}
	}
}
