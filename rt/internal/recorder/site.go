package recorder

import (
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// This file remembers the position that allocated each object.

// NoteSite runs for each new object, with the room that the allocator gave it.
func NoteSite(object, room uintptr) {
	if ring == nil {
		return
	}
	var site uint32
	if fp := outsideRuntime(host.FramePointer()); fp != 0 {
		site = positionOf(linkAt(fp).pc)
	}
	*siteSlot(object, room) = site
}

// siteSlot returns where the site of an object is stored. Large objects have a table
// of their own, with fewer slots, or else each few would touch another page.
//
//go:nosplit
func siteSlot(object, room uintptr) *uint32 {
	const small, large = 8, 64
	if room >= large {
		return (*uint32)(host.Pointer(host.LargeSites + (object-host.Heap)/large*4))
	}
	return (*uint32)(host.Pointer(host.HeapSites + (object-host.Heap)/small*4))
}

// siteOf returns the position that allocated the object around addr, or 0.
//
//go:nosplit
func siteOf(addr uintptr) uint32 {
	if object, room := host.ObjectAt(addr); object != 0 {
		return *siteSlot(object, room) &^ ofTimer
	}
	return 0
}

// ofTimer marks the site of a timer that has a channel, and that of the channel. Under
// asynctimerchan=1, as in a module from before Go 1.23, the runtime does not tell those from others.
const ofTimer = 1 << 31

// MarkTimer runs for each of the two, once they are made.
func MarkTimer(p unsafe.Pointer) {
	if object, room := host.ObjectAt(uintptr(p)); object != 0 && ring != nil {
		*siteSlot(object, room) |= ofTimer
	}
}

// IsTimer reports whether the object around addr is one of them.
func IsTimer(addr uintptr) bool {
	object, room := host.ObjectAt(addr)
	return object != 0 && *siteSlot(object, room)&ofTimer != 0
}
