// Package atomic stands in for the runtime's internal/runtime/atomic, whose names it has.
package atomic

import (
	"sync/atomic"
	"unsafe"
)

// These have the methods of the runtime's that the recorder uses.
type (
	Bool    = atomic.Bool
	Int32   = atomic.Int32
	Int64   = atomic.Int64
	Uintptr = atomic.Uintptr
)

// A Uint32 differs from that of sync/atomic in the type of what it adds.
type Uint32 struct{ atomic.Uint32 }

func (u *Uint32) Add(delta int32) uint32 { return u.Uint32.Add(uint32(delta)) }

func Load(p *uint32) uint32                  { return atomic.LoadUint32(p) }
func Load64(p *uint64) uint64                { return atomic.LoadUint64(p) }
func Loadp(p unsafe.Pointer) unsafe.Pointer  { return atomic.LoadPointer((*unsafe.Pointer)(p)) }
func Store(p *uint32, v uint32)              { atomic.StoreUint32(p, v) }
func Store64(p *uint64, v uint64)            { atomic.StoreUint64(p, v) }
func Xchg(p *uint32, v uint32) uint32        { return atomic.SwapUint32(p, v) }
func Xchg64(p *uint64, v uint64) uint64      { return atomic.SwapUint64(p, v) }
func Xadd(p *uint32, delta int32) uint32     { return atomic.AddUint32(p, uint32(delta)) }
func Xadd64(p *uint64, delta int64) uint64   { return atomic.AddUint64(p, uint64(delta)) }
func Xaddint32(p *int32, delta int32) int32  { return atomic.AddInt32(p, delta) }
func And32(p *uint32, v uint32) uint32       { return atomic.AndUint32(p, v) }
func And64(p *uint64, v uint64) uint64       { return atomic.AndUint64(p, v) }
func Or(p *uint32, v uint32)                 { atomic.OrUint32(p, v) }
func Or32(p *uint32, v uint32) uint32        { return atomic.OrUint32(p, v) }
func Or64(p *uint64, v uint64) uint64        { return atomic.OrUint64(p, v) }
func Cas(p *uint32, old, new uint32) bool    { return atomic.CompareAndSwapUint32(p, old, new) }
func Cas64(p *uint64, old, new uint64) bool  { return atomic.CompareAndSwapUint64(p, old, new) }
func Casint32(p *int32, old, new int32) bool { return atomic.CompareAndSwapInt32(p, old, new) }

func Loaduintptr(p *uintptr) uintptr               { return atomic.LoadUintptr(p) }
func Xchguintptr(p *uintptr, v uintptr) uintptr    { return atomic.SwapUintptr(p, v) }
func Casuintptr(p *uintptr, old, new uintptr) bool { return atomic.CompareAndSwapUintptr(p, old, new) }
