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
			unattached()
		}
		return
	}
	ring := (*wire.Ring)(host.MapFile(dir+"/"+wire.FirstRing, unsafe.Sizeof(wire.Ring{}), false))
	first := ring
	if ring != nil && atomic.Xadd(&ring.Claimed, 1) > 1 {
		var pid, now [20]byte
		parent := &ring.Orders // a child may well be meant to hang, so it takes no snapshots
		orders := wire.Orders{Linger: parent.Linger, Window: parent.Window, Answers: parent.Answers, Live: parent.Live, Rolls: parent.Rolls}
		name := dir + "/" + recorder.Decimal(&pid, uint64(host.Pid())) + "-" + recorder.Decimal(&now, uint64(nanotime())) + wire.RingSuffix
		if ring = (*wire.Ring)(host.MapFile(name, unsafe.Sizeof(wire.Ring{}), true)); ring != nil {
			ring.Orders = orders
		}
	}
	if ring == nil {
		return // racecheck finds the short file, and says so
	}
	ring.Pid = host.Pid()
	ring.Image = wire.Mix(uint64(len(firstmoduledata.pclntable))<<32, uint32(firstmoduledata.etext-firstmoduledata.text))
	copy(ring.Path[:], host.Executable())
	atomic.Store64(&ring.Magic, wire.Magic)
	if ring.Image != first.Image {
		awaitReader(ring, first)
	}

	host.FindRuntimeEnd()
	recorder.Attach(ring, (*wire.Plan)(host.MapFile(dir+"/"+wire.PlanFile, unsafe.Sizeof(wire.Plan{}), false)))
}

// awaitReader waits until racecheck holds the executable of a child. Only that can name the
// positions in its log, and a test may remove it as soon as the child has done its part.
func awaitReader(ring, first *wire.Ring) {
	const napMicros, limit = 200, 5e9
	for end := nanotime() + limit; nanotime() < end; host.SleepThread(napMicros) {
		if atomic.Load(&ring.Opened) != 0 || atomic.Load(&first.Detached) != 0 {
			return
		}
	}
}

func unattached() {
	switch {
	case islibrary:
		print("racecheck: this run is not checked; start the program as: racecheck LIBRARY ", host.Executable(), "\n")
	case GOOS != "linux" && gogetenv("PATH") == "" && gogetenv("Path") == "":
		// A test's child with an emptied environment, whose output the test reads.
	default:
		if !isarchive { // a C program has begun already
			host.StartUnderRacecheck()
		}
		print("racecheck: this run is not checked; start the program as: racecheck ", host.Executable(), "\n")
	}
}

// The program answers a wire.Query before any package of its own is initialized.
func init() {
	if file := gogetenv(wire.EnvSymbolize); file != "" {
		query := (*wire.Query)(host.MapFile(file, unsafe.Sizeof(wire.Query{}), false))
		if query == nil {
			exit(2)
		}
		var answer []byte
		for _, position := range query.Positions[:query.Count] {
			recorder.Describe(position, func(text string) { answer = append(answer, text...) })
		}
		print(string(answer))
		exit(0)
	}
	recorder.Serve()
}

func Panicked(p *_panic) {
	for ; p != nil; p = p.link {
		if message, ok := p.arg.(string); ok {
			recorder.Panicked(message)
		}
	}
	recorder.Failed()
}

func Allocated(object unsafe.Pointer, size, room uintptr, typ *_type) {
	if size > maxSmallSize {
		size = alignUp(size, pageSize) // it has its pages to itself, so none needs shadow yet
	}
	recorder.Allocated(uintptr(object), size)
	if size < maxTinySize && (typ == nil || !typ.Pointers()) {
		object, room = unsafe.Pointer(uintptr(object)&^(maxTinySize-1)), maxTinySize // it shares a block with others
	}
	recorder.NoteSite(uintptr(object), room)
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

// MapShadow gives a new part of the heap its shadow.
func MapShadow(offset, size uintptr) {
	if offset+size > host.HeapSize {
		throw("racecheck: the heap is outside the 128 GiB that the recorder covers")
	}
	mapAt(host.HeapShadow+offset*2, size*2)
	mapAt(host.HeapHistories+offset*2, size*2)
	mapAt(host.HeapSyncVars+offset, size)
	mapAt(host.HeapAnnexes+offset/32, size/32)
	mapAt(host.HeapSites+offset/2, size/2)
	mapAt(host.LargeSites+offset/16, size/16)
	recorder.Mapped(offset, size)
}

func mapAt(addr, size uintptr) {
	p := unsafe.Pointer(addr)
	if sysReserveOS(p, size, "racecheck") != p {
		throw("racecheck: cannot map shadow memory; is the address space limited (ulimit -v)?")
	}
	sysMapOS(p, size, "racecheck")
	sysUsedOS(p, size)
}
