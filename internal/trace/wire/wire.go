// Package wire defines the log: what the recorder inside a program writes and
// racecheck reads.
//
// Each process appends [Record] values to a [Ring] in a file that racecheck
// also maps. The order of the ring is an order in which the events could have
// happened. Records hold addresses, code positions and the names of tests,
// never a value from the program's memory.
//
// A goroutine's life is cut into epochs by its synchronizing operations. An
// epoch's number is unique in the process, grows along its goroutine, and is
// odd when the goroutine holds a lock.
//
// This file is compiled into the program's runtime too, so it imports nothing.
package wire

// Magic marks a ready ring. Its last byte is the version of this format.
const Magic = 0x72616365_63686b_01

// The environment variable EnvDir names the folder in which a process claims
// FirstRing, or else creates a ring, and looks for a [Plan]. EnvSymbolize names a file of [Query]: the
// process answers it and exits before any package is initialized.
const (
	EnvDir       = "RACECHECK_DIR"
	EnvSymbolize = "RACECHECK_SYMBOLIZE"
	RingSuffix   = ".ring"
	FirstRing    = "first" + RingSuffix
	PlanFile     = "plan"
)

// A Kind says what a record means.
type Kind uint8

// The kinds of record. Those from Start on end their goroutine's epoch, and
// carry the number of the next in Epoch.
const (
	_ Kind = iota

	// Context defines the calling context Context as the position Count
	// called from the context Site.
	Context
	// Name holds Count bytes of the name of the test that Goroutine starts, in
	// Addr. A count below 8 ends the name, and an empty name ends the test.
	// With the flag Failed it only says that the goroutine's test has failed.
	Name
	// End is the end of Goroutine.
	End
	// Overflow says that the recorder ran out of epochs. Nothing after it counts.
	Overflow

	// Read and Write access the bytes Mask of Count words from Addr, in Epoch.
	// Site is the position that allocated them, if known.
	Read
	Write
	// Observe reads hidden state at Addr, as len does of a channel.
	Observe
	// TryFailed is a TryLock or TryRLock that found the lock at Addr taken.
	TryFailed

	// Start starts goroutine Addr, whose first epoch is Count.
	Start
	// Mutate reads and changes hidden state at Addr.
	Mutate
	// Lock, Unlock, RLock and RUnlock work on the lock at Addr.
	Lock
	Unlock
	RLock
	RUnlock
	// Load, Store and Update are atomic operations on Addr. A Load is also its
	// Read, in the epoch that it begins, and the others its Write, in the epoch that they end.
	Load
	Store
	Update
	// Send and Receive use slot Count of the buffered channel at Addr.
	Send
	Receive
	// Rendezvous is a send on an unbuffered channel to goroutine Site, whose
	// context is Addr and whose next epoch is Count.
	Rendezvous
	// Close closes the channel at Addr, and Closed finds it closed and empty.
	Close
	Closed
	// Release adds to what a later Acquire of Addr follows. Mask is a Class.
	Release
	Acquire
	// AcquireAll follows everything so far, as a finalizer does.
	AcquireAll
)

// A Class is the primitive behind a Release or an Acquire.
type Class uint8

// The classes.
const (
	Handoff Class = iota // timers, coroutines, synctest and runtime.RaceRelease
	WaitGroup
	Cond
	Pool
	Global // one object for a whole kind of operation, such as all I/O
)

// Flags qualify a record.
type Flags uint8

const (
	// First says that this is the first record about the memory since it was allocated.
	First Flags = 1 << iota
	// Deferred marks an access that is logged after the fact. Nothing that
	// conflicts with it was done by another goroutine in between.
	Deferred
	// Earlier says that a deferred access stands for some in earlier epochs too.
	Earlier
	// Opaque marks the end of a critical section that ran code, or touched
	// memory, that the recorder cannot see.
	Opaque
	// Replaces marks a Release that makes its object forget earlier ones, or an
	// Acquire that makes its goroutine forget what it knew.
	Replaces
	// Sizeless marks a Send or Receive of a value of no size.
	Sizeless
	// Touches marks a Lock that is also an atomic write of Addr, so that copying
	// or overwriting the mutex races with it.
	Touches
	// Polled marks a Receive, Closed or Rendezvous whose receiver would not have waited.
	// It marks an AcquireAll that only looked at the others, which is no edge of happens-before.
	Polled

	// Failed is for a Name, which has no other flag.
	Failed = Opaque
)

// A Record is one entry of the log.
type Record struct {
	Lap       uint8 // written last: LapOf the record's index
	Kind      Kind
	Flags     Flags
	Mask      uint8
	Goroutine uint32
	Epoch     uint32
	Context   uint32
	Addr      uint64
	Count     uint32
	Site      uint32
}

// A position is the offset of a return address in the program's text. The
// innermost position of a context may carry a mark.
const (
	Atomic       = 1 << 31 // the access is atomic
	AlsoReads    = 1 << 30 // the write depends on what was there, as a map's does
	PositionBits = AlsoReads - 1
	Elided       = PositionBits // stands for frames that were left out
)

// RingSize is the number of records that a ring holds.
const RingSize = 1 << 16

// A Ring is the memory that a process shares with racecheck.
type Ring struct {
	Magic   uint64
	Image   uint64 // tells one executable from another
	Pid     uint32 // 0 where the runtime does not know it
	Trouble uint32 // a set of Shallow and Abandoned
	Claimed uint32
	Path    [996]byte // of the executable

	Reserved uint64 // how many records writers have claimed
	_        [120]byte
	Consumed uint64 // how many the reader is done with
	Detached uint32 // set when the reader wants no more
	_        [116]byte

	Records [RingSize]Record
}

// What can go wrong in the recorder.
const (
	Shallow   = 1 << iota // contexts ran out, so later stacks have one frame
	Abandoned             // the reader stalled, so recording stopped
)

// LapOf returns the Lap of the record with the given index. It is never 0.
//
//go:nosplit
func LapOf(index uint64) uint8 { return uint8(index/RingSize) | 0x80 }

// A Plan tells a re-run which accesses to bring together.
type Plan struct {
	Count    uint32
	Meetings [256]Meeting
}

// A Meeting is one pair of accesses. The goroutine that reaches Gate waits
// there until another reaches Second, which then waits until it reaches First.
type Meeting struct {
	Gate, First, Second Place
	Patience            int64  // how many nanoseconds a goroutine waits at most
	Tries               uint32 // how many more times one may wait in vain
	Met                 uint32 // set when both were at their accesses
}

// A Place names a calling context in a way that holds from run to run.
type Place struct {
	Position uint32 // the innermost
	Hash     uint64 // of all positions, by Mix from the innermost outwards
}

// Mix adds a position to the hash of a [Place].
//
//go:nosplit
func Mix(hash uint64, position uint32) uint64 {
	hash = (hash ^ uint64(position)) * 0x9e3779b97f4a7c15
	return hash ^ hash>>29
}

// A Query asks for the frames at some positions. The answer, on standard
// error, is a line "position, function, file, line" with tabs for each frame,
// innermost first.
type Query struct {
	Count     uint32
	Positions [1 << 14]uint32
}
