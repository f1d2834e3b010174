package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/atomic"
)

// This file has the functions of sync/atomic, which the compiler calls instead
// of inlining when it instruments. The runtime has those that store a pointer.

//rt:linkname sync/atomic.LoadInt32
//go:nosplit
func LoadInt32(p *int32) int32 { return int32(perform(opLoad, unsafe.Pointer(p), 0, 0)) }

//rt:linkname sync/atomic.LoadUint32
//go:nosplit
func LoadUint32(p *uint32) uint32 { return uint32(perform(opLoad, unsafe.Pointer(p), 0, 0)) }

//rt:linkname sync/atomic.LoadInt64
//go:nosplit
func LoadInt64(p *int64) int64 { return int64(perform(opLoad|opWide, unsafe.Pointer(p), 0, 0)) }

//rt:linkname sync/atomic.LoadUint64
//go:nosplit
func LoadUint64(p *uint64) uint64 { return perform(opLoad|opWide, unsafe.Pointer(p), 0, 0) }

//rt:linkname sync/atomic.LoadUintptr
//go:nosplit
func LoadUintptr(p *uintptr) uintptr {
	return uintptr(perform(opLoad|opWide, unsafe.Pointer(p), 0, 0))
}

//rt:linkname sync/atomic.StoreInt32
//go:nosplit
func StoreInt32(p *int32, v int32) { perform(opStore, unsafe.Pointer(p), uint64(uint32(v)), 0) }

//rt:linkname sync/atomic.StoreUint32
//go:nosplit
func StoreUint32(p *uint32, v uint32) { perform(opStore, unsafe.Pointer(p), uint64(v), 0) }

//rt:linkname sync/atomic.StoreInt64
//go:nosplit
func StoreInt64(p *int64, v int64) { perform(opStore|opWide, unsafe.Pointer(p), uint64(v), 0) }

//rt:linkname sync/atomic.StoreUint64
//go:nosplit
func StoreUint64(p *uint64, v uint64) { perform(opStore|opWide, unsafe.Pointer(p), v, 0) }

//rt:linkname sync/atomic.StoreUintptr
//go:nosplit
func StoreUintptr(p *uintptr, v uintptr) { perform(opStore|opWide, unsafe.Pointer(p), uint64(v), 0) }

//rt:linkname sync/atomic.SwapInt32
//go:nosplit
func SwapInt32(p *int32, v int32) int32 {
	return int32(perform(opSwap, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//rt:linkname sync/atomic.SwapUint32
//go:nosplit
func SwapUint32(p *uint32, v uint32) uint32 {
	return uint32(perform(opSwap, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.SwapInt64
//go:nosplit
func SwapInt64(p *int64, v int64) int64 {
	return int64(perform(opSwap|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.SwapUint64
//go:nosplit
func SwapUint64(p *uint64, v uint64) uint64 {
	return perform(opSwap|opWide, unsafe.Pointer(p), v, 0)
}

//rt:linkname sync/atomic.SwapUintptr
//go:nosplit
func SwapUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(perform(opSwap|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AddInt32
//go:nosplit
func AddInt32(p *int32, v int32) int32 {
	return int32(perform(opAdd, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//rt:linkname sync/atomic.AddUint32
//go:nosplit
func AddUint32(p *uint32, v uint32) uint32 {
	return uint32(perform(opAdd, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AddInt64
//go:nosplit
func AddInt64(p *int64, v int64) int64 {
	return int64(perform(opAdd|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AddUint64
//go:nosplit
func AddUint64(p *uint64, v uint64) uint64 {
	return perform(opAdd|opWide, unsafe.Pointer(p), v, 0)
}

//rt:linkname sync/atomic.AddUintptr
//go:nosplit
func AddUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(perform(opAdd|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AndInt32
//go:nosplit
func AndInt32(p *int32, v int32) int32 {
	return int32(perform(opAnd, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//rt:linkname sync/atomic.AndUint32
//go:nosplit
func AndUint32(p *uint32, v uint32) uint32 {
	return uint32(perform(opAnd, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AndInt64
//go:nosplit
func AndInt64(p *int64, v int64) int64 {
	return int64(perform(opAnd|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.AndUint64
//go:nosplit
func AndUint64(p *uint64, v uint64) uint64 {
	return perform(opAnd|opWide, unsafe.Pointer(p), v, 0)
}

//rt:linkname sync/atomic.AndUintptr
//go:nosplit
func AndUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(perform(opAnd|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.OrInt32
//go:nosplit
func OrInt32(p *int32, v int32) int32 {
	return int32(perform(opOr, unsafe.Pointer(p), uint64(uint32(v)), 0))
}

//rt:linkname sync/atomic.OrUint32
//go:nosplit
func OrUint32(p *uint32, v uint32) uint32 {
	return uint32(perform(opOr, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.OrInt64
//go:nosplit
func OrInt64(p *int64, v int64) int64 {
	return int64(perform(opOr|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.OrUint64
//go:nosplit
func OrUint64(p *uint64, v uint64) uint64 {
	return perform(opOr|opWide, unsafe.Pointer(p), v, 0)
}

//rt:linkname sync/atomic.OrUintptr
//go:nosplit
func OrUintptr(p *uintptr, v uintptr) uintptr {
	return uintptr(perform(opOr|opWide, unsafe.Pointer(p), uint64(v), 0))
}

//rt:linkname sync/atomic.CompareAndSwapInt32
//go:nosplit
func CompareAndSwapInt32(p *int32, old, new int32) bool {
	return perform(opCompareAndSwap, unsafe.Pointer(p), uint64(uint32(old)), uint64(uint32(new))) != 0
}

//rt:linkname sync/atomic.CompareAndSwapUint32
//go:nosplit
func CompareAndSwapUint32(p *uint32, old, new uint32) bool {
	return perform(opCompareAndSwap, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//rt:linkname sync/atomic.CompareAndSwapInt64
//go:nosplit
func CompareAndSwapInt64(p *int64, old, new int64) bool {
	return perform(opCompareAndSwap|opWide, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//rt:linkname sync/atomic.CompareAndSwapUint64
//go:nosplit
func CompareAndSwapUint64(p *uint64, old, new uint64) bool {
	return perform(opCompareAndSwap|opWide, unsafe.Pointer(p), old, new) != 0
}

//rt:linkname sync/atomic.CompareAndSwapUintptr
//go:nosplit
func CompareAndSwapUintptr(p *uintptr, old, new uintptr) bool {
	return perform(opCompareAndSwap|opWide, unsafe.Pointer(p), uint64(old), uint64(new)) != 0
}

//rt:linkname sync/atomic.LoadPointer
//go:nosplit
func LoadPointer(p *unsafe.Pointer) unsafe.Pointer {
	// The integer keeps nothing alive, and steering may pause after the load.
	// So hold the pointer itself, and retry until it is the one recorded.
	for {
		held := atomic.Loadp(unsafe.Pointer(p))
		if perform(opLoad|opWide, unsafe.Pointer(p), 0, 0) == uint64(uintptr(held)) {
			return held
		}
	}
}
