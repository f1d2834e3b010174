package wire

import (
	"testing"
	"unsafe"
)

// Stored recordings have these numbers, so they never change. New ones go after them.
func TestReleasedNumbers(t *testing.T) {
	for i, kind := range []Kind{
		Context, Name, End, Overflow, Read, Write, Observe, TryFailed, Start, Mutate, Lock, Unlock, RLock, RUnlock,
		Load, Store, Update, Send, Receive, Rendezvous, Close, Closed, Release, Acquire, AcquireAll,
		Offer, Blocked, Reaches, Snapshot, Misused, Point, Symbol, Affect, Contend, SetTimer, Restart, Gap, Join, Rival, Race, Holds,
	} {
		if int(kind) != i+1 {
			t.Errorf("kind %d is now %d", i+1, kind)
		}
	}
	for i, class := range []Class{Handoff, WaitGroup, Cond, Pool, Global} {
		if int(class) != i {
			t.Errorf("class %d is now %d", i, class)
		}
	}
	for i, flag := range []Flags{First, Deferred, Earlier, Opaque, Replaces, Sizeless, Touches, Polled} {
		if flag != 1<<i {
			t.Errorf("flag %#x is now %#x", 1<<i, flag)
		}
	}
	checkNumbers(t, []number{
		{"Failed", uintptr(Failed), 0x08},
		{"Atomic", Atomic, 0x8000_0000},
		{"AlsoReads", AlsoReads, 0x4000_0000},
		{"PositionBits", PositionBits, 0x3fff_ffff},
		{"Elided", Elided, 0x3fff_ffff},
	})
}

type number struct {
	name      string
	got, want uintptr
}

func checkNumbers(t *testing.T, numbers []number) {
	t.Helper()
	for _, n := range numbers {
		if n.got != n.want {
			t.Errorf("%s is %#x, want %#x", n.name, n.got, n.want)
		}
	}
}

// The first version of recordings holds records as they lie in memory.
func TestRecordLayout(t *testing.T) {
	var r Record
	checkNumbers(t, []number{
		{"the size", unsafe.Sizeof(r), 32},
		{"Kind", unsafe.Offsetof(r.Kind), 1},
		{"Flags", unsafe.Offsetof(r.Flags), 2},
		{"Mask", unsafe.Offsetof(r.Mask), 3},
		{"Goroutine", unsafe.Offsetof(r.Goroutine), 4},
		{"Epoch", unsafe.Offsetof(r.Epoch), 8},
		{"Context", unsafe.Offsetof(r.Context), 12},
		{"Addr", unsafe.Offsetof(r.Addr), 16},
		{"Count", unsafe.Offsetof(r.Count), 24},
		{"Site", unsafe.Offsetof(r.Site), 28},
	})
}

// racecheck uses these to name a program that another version built, and to let it go on.
func TestRingLayoutAcrossVersions(t *testing.T) {
	var r *Ring
	checkNumbers(t, []number{
		{"Magic", unsafe.Offsetof(r.Magic), 0},
		{"Image", unsafe.Offsetof(r.Image), 8},
		{"Pid", unsafe.Offsetof(r.Pid), 16},
		{"Claimed", unsafe.Offsetof(r.Claimed), 24},
		{"Path", unsafe.Offsetof(r.Path), 28},
		{"Detached", unsafe.Offsetof(r.Detached), 1160},
	})
	if name := uint64(Magic >> 8); name != 0x72616365_63686b {
		t.Errorf("Magic begins with %#x", name)
	}
}

// Each record reads the floor and writes a count. Neither may share a line of the cache with what others change.
func TestRingKeepsItsCountersApart(t *testing.T) {
	const line = 64
	var r *Ring
	floor, chunks := unsafe.Offsetof(r.Floor), unsafe.Offsetof(r.Chunks)
	if floor/line == unsafe.Offsetof(r.Detached)/line || chunks%line != 0 || unsafe.Sizeof(Chunk{})%line != 0 {
		t.Errorf("Floor is at %d, and the chunks of %d bytes at %d", floor, unsafe.Sizeof(Chunk{}), chunks)
	}
}

func TestMixTellsStacksApart(t *testing.T) {
	// Every stack of up to five frames, of calls that lie close together as a function's do.
	positions := []uint32{0x1000, 0x1001, 0x1005, 0x1040, 0x2000, Atomic | 0x1000, AlsoReads | 0x1000, Elided}
	seen, level := map[uint64]bool{0: true}, []uint64{0}
	for depth := 1; depth <= 5; depth++ {
		var next []uint64
		for _, hash := range level {
			for _, position := range positions {
				mixed := Mix(hash, position)
				if seen[mixed] {
					t.Fatalf("two stacks of up to %d frames have the hash %#x", depth, mixed)
				}
				seen[mixed], next = true, append(next, mixed)
			}
		}
		level = next
	}
}

// The recorder picks the slots of its tables by the upper half of the hash of an address.
func TestMixSpreadsAddresses(t *testing.T) {
	const slots = 1 << 11
	for _, stride := range []uint64{8, 512, 4096} {
		used := map[uint64]bool{}
		for i := range uint64(slots) {
			used[Mix(0xc0_0000_0000+i*stride, 0)>>32%slots] = true
		}
		if len(used) < slots/2 { // chance would use 63%
			t.Errorf("addresses %d apart use %d slots of %d", stride, len(used), slots)
		}
	}
}
