// Package host is what the recorder needs of the runtime, in plain Go: a made-up
// program, whose goroutines a test runs one step at a time. rt/host has the same for a real one.
package host

import (
	"runtime"
	"time"
	"unsafe"
)

const (
	// Arch names the order that stores keep.
	Arch = "amd64"
	// HeapSize bounds the heap.
	HeapSize = 1 << 20
	// FunctionSize is the size of every function's code.
	FunctionSize = 1 << 8
	// RuntimeEnd is where the code of package runtime ends.
	RuntimeEnd = text + FunctionSize

	text = 1 << 16
)

// The addresses of the heap, of its shadow, and of the positions that allocated its small objects and its large ones.
var Heap, HeapShadow, HeapSites, LargeSites = aligned(HeapSize), aligned(2 * HeapSize), aligned(HeapSize / 2), aligned(HeapSize / 16)

// The addresses of the histories of its words, of their lists of syncVars, and of the bits that say which have either.
var HeapHistories, HeapSyncVars, HeapAnnexes = aligned(2 * HeapSize), aligned(HeapSize), aligned(HeapSize / 32)

func aligned(size uintptr) uintptr {
	const page = 1 << 13
	return (uintptr(Table(size+page)) + page - 1) &^ (page - 1)
}

// tables keeps alive what the recorder knows only by address.
var tables [][]uint64

// Table returns zeroed memory that is never freed, and costs nothing until touched.
func Table(size uintptr) unsafe.Pointer {
	table := make([]uint64, size/8+1)
	tables = append(tables, table)
	return unsafe.Pointer(unsafe.SliceData(table))
}

// Pointer returns an address that the collector does not manage.
func Pointer(addr uintptr) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&addr)) }

// Release returns the memory of part of a table to the system. It can still be used, and each byte is then as it was, or 0.
func Release(addr, size uintptr) { clear(unsafe.Slice((*byte)(Pointer(addr)), size)) }

// Text returns where the program's code begins.
func Text() uintptr { return text }

// FunctionAt returns the position at which the function around a position begins.
func FunctionAt(position uint32) (entry uint32, ok bool) {
	return position &^ (FunctionSize - 1), true
}

// ObjectAt returns the start of the object on the heap that holds an address, and the room
// that the allocator gave it. They are 0 if that is not known.
func ObjectAt(uintptr) (object, room uintptr) { return 0, 0 }

// IsFixed reports whether an address is in one of the runtime's own tables.
func IsFixed(uintptr) bool { return false }

// IsCoverage reports whether an address is that of a coverage counter.
func IsCoverage(uintptr) bool { return false }

var empty struct{}

// Empty returns the address of every object of no size.
func Empty() unsafe.Pointer { return unsafe.Pointer(&empty) }

var began = time.Now()

// Now returns the real time, in nanoseconds.
func Now() int64 { return int64(time.Since(began)) }

// Sleep stops the goroutine for some real time. The log does not hear of it.
func Sleep(nanos int64) { time.Sleep(time.Duration(nanos)) }

// SleepThread stops the thread. It is for the system stack.
func SleepThread(micros uint32) { time.Sleep(time.Duration(micros) * time.Microsecond) }

// Spin wastes a few cycles.
func Spin() {}

// YieldThread lets another thread have the core.
func YieldThread() { runtime.Gosched() }

// CodeOf returns a part of the text that has every function whose name begins with a prefix.
func CodeOf(string) (start, size uintptr) { return RuntimeEnd, FunctionSize }

// Maxima stores the greater of each entry of b and that of a. The length of b is a multiple of 16, and its entries are below 2^31.
func Maxima(into, a, b []uint32) {
	for i := range b {
		into[i] = max(a[i], b[i])
	}
}

// Exceeds reports whether some entry of a, which is like b of Maxima, is greater than that of b.
func Exceeds(a, b []uint32) bool {
	for i := range a {
		if a[i] > b[i] {
			return true
		}
	}
	return false
}
