//go:build ignore

package host

import (
	"internal/abi"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

type Other struct {
	Handle                 uintptr
	State                  wire.State
	System                 bool
	FramePointer, StackTop uintptr
	Bubble                 uint32
	StopsClock             bool
	g                      uintptr
}

func (o Other) Awaits(visit func(object uintptr)) {
	for s := (*g)(unsafe.Pointer(o.g)).waiting; s != nil; s = s.waitlink {
		if c := s.c.uintptr(); c != 0 {
			visit(c)
		}
	}
}

func Others(visit func(Other) bool) {
	all, n := atomicAllG()
	for i := range n {
		gp := atomicAllGIndex(all, i)
		status := readgstatus(gp) &^ _Gscan
		if gp == getg().m.curg || status == _Gidle || status == _Gdead || status == _Gdeadextra {
			continue
		}
		other := otherOf(gp, status)
		if (!other.System || status == _Grunnable || status == _Grunning) && !visit(other) {
			return
		}
	}
}

// OtherAt returns a goroutine that waits.
func OtherAt(addr uintptr) Other { return otherOf((*g)(unsafe.Pointer(addr)), _Gwaiting) }

func otherOf(gp *g, status uint32) Other {
	other := Other{
		Handle: gp.racectx, State: stateOf(gp, status), System: isSystemGoroutine(gp, false),
		FramePointer: gp.sched.bp, StackTop: gp.stack.hi, g: uintptr(unsafe.Pointer(gp)),
	}
	if bubble := gp.bubble; bubble != nil {
		other.Bubble, other.StopsClock = uint32(bubble.id), !gp.waitreason.isIdleInSynctest()
	}
	return other
}

func stateOf(gp *g, status uint32) wire.State {
	if status == _Gsyscall {
		return wire.InSystemCall
	} else if status != _Gwaiting && status != _Gleaked {
		return wire.Running
	}
	switch gp.waitreason {
	case waitReasonIOWait:
		return wire.InIO
	case waitReasonSleep:
		if gp.bubble != nil {
			return wire.OnClock
		}
		return wire.Asleep
	case waitReasonCoroutine:
		return wire.OnCoroutine
	case waitReasonSyncMutexLock, waitReasonSyncRWMutexLock:
		return wire.OnLock
	case waitReasonSyncRWMutexRLock:
		return wire.OnReadLock
	case waitReasonChanSend, waitReasonChanSendNilChan, waitReasonSynctestChanSend:
		return wire.OnSend
	case waitReasonChanReceive, waitReasonChanReceiveNilChan, waitReasonSynctestChanReceive:
		return wire.OnReceive
	case waitReasonSelect, waitReasonSelectNoCases, waitReasonSynctestSelect:
		return wire.OnSelect
	case waitReasonSyncWaitGroupWait, waitReasonSynctestWaitGroupWait:
		return wire.OnWaitGroup
	case waitReasonSyncCondWait:
		return wire.OnCond
	case waitReasonSemacquire:
		// The runtime's own semaphores are not on the heap. It may wait for the very one that a snapshot has.
		if s := gp.waiting; s != nil && s.elem.uintptr()-Heap < HeapSize {
			return wire.OnOther
		}
	case waitReasonSynctestRun, waitReasonSynctestWait:
		return wire.OnOther
	}
	return wire.Running // the runtime will let it go on
}

func NextTimer(except uintptr) int64       { return firstTimer(except, false) }
func NextWakingTimer(except uintptr) int64 { return firstTimer(except, true) }

// wakesNobody reports whether a timer only sends on a channel for which nobody waits. The runtime
// leaves those out of its heaps, but not under asynctimerchan=1, as in a module from before Go 1.23.
func wakesNobody(t *timer) bool {
	arg := efaceOf(&t.arg)
	return !t.isChan && arg._type != nil && arg._type.Kind() == abi.Chan && (*hchan)(arg.data).recvq.first == nil
}

func firstTimer(except uintptr, waking bool) (next int64) {
	lock(&allpLock)
	for _, pp := range allp {
		if pp == nil {
			continue
		}
		pp.timers.lock()
		for _, entry := range pp.timers.heap {
			t := entry.timer
			counts := t.astate.Load()&timerZombie == 0 && t != scavenger.timer && uintptr(unsafe.Pointer(t))-except >= unsafe.Sizeof(timeTimer{})
			if when := t.when; counts && when > 0 && (next == 0 || when < next) && !(waking && wakesNobody(t)) {
				next = when
			}
		}
		pp.timers.unlock()
	}
	unlock(&allpLock)
	return next
}

func Extent(addr uintptr) (start, end uintptr, pointers bool) {
	span := spanOfHeap(addr)
	if span == nil {
		return 0, 0, false
	}
	start = span.base() + span.objIndex(addr)*span.elemsize
	return start, start + span.elemsize, !span.spanclass.noscan()
}

func Marked(addr uintptr) (allocated, marked bool) {
	span := spanOfHeap(addr)
	if span == nil {
		return false, false
	}
	index := span.objIndex(addr)
	marked = span.markBitsForIndex(index).isMarked()
	return marked || !span.isFree(index), marked
}

func CallsC() bool {
	calls := ncgocall
	for mp := allm; mp != nil; mp = mp.alllink {
		calls += mp.ncgocall
	}
	return calls > 1 // the runtime makes one itself
}

func CollectorIsOn() bool { return gcController.gcPercent.Load() >= 0 }

func StopWorld(fn func()) {
	stopped := stopTheWorld(stwAllGoroutinesStack)
	fn()
	startTheWorld(stopped)
}

func FindUnreachable() (finalizes bool) {
	before := finalizers()
	StopWorld(func() {
		for _, pp := range allp { // a stopped timer stays in its heap, and would keep its channel reachable
			pp.timers.lock()
			pp.timers.adjust(nanotime(), true)
			pp.timers.unlock()
		}
	})
	for work.goroutineLeak.pending.Store(true); work.goroutineLeak.pending.Load(); {
		GC()
	}
	return finalizers() != before
}

func finalizers() uint64 {
	queued, _ := finReadQueueStats()
	cleanups, _ := gcCleanups.readQueueStats()
	return queued + cleanups
}

type Frame struct {
	Function        [5]string
	File            string
	Line, FirstLine int32
}

func Frames(position uint32, visit func(Frame)) {
	pc := Text() + uintptr(position)
	for m := firstmoduledata.next; m != nil && position&wire.InPlugin != 0; m = m.next {
		if at := m.text + (uintptr(position)-m.text)%wire.InPlugin; at <= m.etext {
			pc = at
		}
	}
	fn := findfunc(pc - 1)
	if !fn.valid() {
		return
	}
	for calls, at := newInlineUnwinder(fn, pc-1); at.valid(); at = calls.next(at) {
		if source := calls.srcFunc(at); source.funcID != abi.FuncIDWrapper {
			file, line := calls.fileLine(at)
			visit(Frame{padded(funcNamePiecesForPrint(source.name())), file, int32(line), source.startLine})
		}
	}
}

// padded takes the pieces of a name, whose number depends on the version of Go.
func padded(pieces ...string) (all [5]string) {
	copy(all[:], pieces)
	return all
}
