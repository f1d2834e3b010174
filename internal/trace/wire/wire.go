// Package wire defines the log: what the recorder inside a program writes and
// racecheck reads.
//
// Each process appends [Record] values to a [Ring] in a file that racecheck
// also maps. Each processor fills a [Chunk] of its own. Merged by their timestamps, those
// give an order in which the events could have happened. Records hold addresses, code positions and the names of tests,
// never a value from the program's memory.
//
// Accesses and synchronization are logged only within windows: see [Gap] and [Join].
//
// A goroutine's life is cut into epochs by its synchronizing operations. An
// epoch's number is unique in the process, grows along its goroutine, and is
// odd when the goroutine holds a lock.
//
// The package is compiled into the program's runtime too, so it imports nothing.
package wire

// Magic marks a ready ring. Its last byte is the version of this format.
const Magic = 0x72616365_63686b_06

// The environment variable EnvDir names the folder in which a process claims
// FirstRing, or else creates a ring, and looks for a [Plan]. EnvSymbolize names a file of [Query]: the
// process answers it and exits before any package is initialized. EnvName is the
// name under which a program was started, if it has handed itself to racecheck.
const (
	EnvDir       = "RACECHECK_DIR"
	EnvSymbolize = "RACECHECK_SYMBOLIZE"
	EnvName      = "RACECHECK_ARG0"
	RingSuffix   = ".ring"
	FirstRing    = "first" + RingSuffix
	PlanFile     = "plan"
)

// A Kind says what a record means.
type Kind uint8

// The kinds of record. Stored recordings have their numbers, so new ones go last.
const (
	_ Kind = iota

	// Context defines the calling context Context as the position Count
	// called from the context Site.
	Context
	// Name holds Count bytes of the name of the test that Goroutine starts, in
	// Addr. A count below 8 ends the name, and an empty name ends the test.
	// With the flag Failed it only says that the goroutine's test has failed, or with Skipped too, skips.
	Name
	// End is the end of Goroutine.
	End
	// Overflow says that the recorder ran out of epochs. Nothing after it counts.
	Overflow

	// Read and Write access the bytes Mask of Count words from Addr, in Epoch.
	// Site is the position that allocated them, if known.
	Read
	Write
	// Observe reads hidden state at Addr, as len does of a channel. Mask is a Class.
	Observe
	// TryFailed is a TryLock or TryRLock that found the lock at Addr taken.
	TryFailed

	// Start starts goroutine Addr, whose first epoch is Count. If a timer does that, goroutine Site has set it.
	Start
	// Mutate reads and changes hidden state at Addr. Mask is a Class, and Count
	// what is added to a WaitGroup.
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
	// Send and Receive use slot Count of the buffered channel at Addr, which has Site slots.
	Send
	Receive
	// Rendezvous is a send on an unbuffered channel to goroutine Site, whose
	// context is Addr and whose next epoch is Count. Mask is Polled if the sender would not have waited.
	Rendezvous
	// Close closes the channel at Addr, and Closed finds it closed and empty.
	Close
	Closed
	// Release adds to what a later Acquire of Addr follows. Mask is a Class,
	// and Count what is taken from a WaitGroup.
	Release
	Acquire
	// AcquireAll follows everything so far, as a finalizer does.
	AcquireAll

	// Offer says that Goroutine's next Rendezvous is on the channel at Addr.
	Offer
	// Blocked says that Goroutine waits at Context, for the object at Addr. Mask is a State, and Site its
	// synctest bubble. In a select, Count has a bit for each receive from a timer, in the order of the source.
	Blocked
	// Reaches says that the blocked Goroutine has a way to the object that goroutine Site waits for.
	Reaches
	// Snapshot ends a list of Blocked and Reaches, all of one moment. Mask is an Occasion.
	Snapshot
	// Misused says that the process dies of what Goroutine did to Addr at Context. Mask is a Misuse.
	// If that is a closed channel, goroutine Site has closed it, at the context Count.
	Misused
	// Point says that Goroutine comes to the operation at Context, which a [Choice] would name
	// Addr, for the time Count. For a choice of case, Site is the number of cases.
	Point
	// Symbol holds Count more bytes, in Addr, of what the answer to a [Query] cannot
	// have: the frames at positions in plugins.
	Symbol
	// Affect says that Goroutine is about to change something outside the process, at Context. Mask is an Effect.
	Affect
	// Contend says that Goroutine waits in the Lock at Context, having written the Mutex at Addr atomically.
	Contend
	// SetTimer says that Goroutine sleeps, or sets a timer or a deadline, at Context. When
	// that expires there is an Acquire of Addr. Only a run that logs its points has these.
	SetTimer
	// Restart says that the log begins anew, as if of another process: see [Ring.Restarts]. No stored log has one.
	Restart

	// Gap ends window Count, if that has not ended. The first is open from the start, and has every goroutine.
	Gap
	// Join says that Goroutine, and any that it starts, is in window Count from the new Epoch on. It holds
	// Mask locks from before. With Replaces it is one that forgets, as the flag says.
	Join
	// Rival and Race are the earlier and the later access of a race that the recorder has found as Goroutine made
	// the later, at Addr. Mask is Read or Write, and Touches marks one that is atomic. The Site of a
	// Rival is its goroutine, and that of a Race is as for a Read. A Race with Earlier is only a suspicion: the two are ordered, but the Rival came before the window.
	Rival
	Race
	// Holds is part of a snapshot. It says that Goroutine has the lock at Addr, from Context. Mask is Lock or RLock.
	Holds

	// Kinds is above every kind.
	Kinds
)

// EndsEpoch reports whether a record of this kind ends its goroutine's epoch.
// It then carries the number of the next in Epoch.
//
//go:nosplit
func (k Kind) EndsEpoch() bool { return Start <= k && k <= AcquireAll }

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
	// Touches marks a Lock or Unlock that is also an atomic write of Addr, so that copying or overwriting
	// the mutex races with it. It marks a Load that is a failed compare-and-swap, which counts as a write too.
	Touches
	// Polled marks a Receive, Closed or Rendezvous whose receiver would not have waited.
	// It marks a Lock or RLock that was a try, and an AcquireAll that only looked at the others,
	// which is no edge of happens-before.
	Polled

	// These are for kinds that have no use for the flag whose bit they take.

	// Early marks a Lock, Load or Update whose access comes before what it learns, since it may come at any time.
	Early = Sizeless
	// Unsure marks a Release or Acquire of an edge through the kernel that may not have carried anything.
	// It binds a prediction, but is no part of happens-before.
	Unsure = Opaque
	// Numbered marks a Release or Acquire that happens-before matches by Count. For a Cond, the Release wakes
	// Site waiters from the ticket Count on, and the Acquire has the ticket Count. For anything else, the Release
	// is at position Count of a queue, and the Acquire follows those before Count. Site then tells apart the
	// queues that Addr has stood for.
	Numbered = Sizeless
	// Failed is for a Name. It marks a Misused that came after some test had failed.
	Failed = Opaque
	// Skipped is for a Name too.
	Skipped = First
	// Pauses and Resumes mark a Name that only says that its test waits in t.Parallel, or goes on.
	Pauses, Resumes = Deferred, Replaces
	// Unreachable marks a Blocked whose object no goroutine that may run again can reach.
	Unreachable = First
	// Timed marks a Blocked that sleeps, or that waits for the channel of a timer.
	Timed = Deferred
	// OnlyTimers marks one that only a timer can wake, or another goroutine that only a timer can.
	OnlyTimers = Earlier
	// Orphaned marks one of those whose work is out of reach for all the others.
	Orphaned = Opaque
	// StopsClock marks a Blocked whose wait keeps the clock of its synctest bubble from moving.
	StopsClock = Replaces
	// Lent marks a Blocked on a lock that another goroutine than its holder has unlocked before.
	Lent = Touches
	// Quiet marks a Snapshot at which nothing in the process, or outside it, could wake a goroutine.
	Quiet = First
	// Presumed marks a Snapshot that took whoever waits for a lock to wait for ever.
	Presumed = Deferred
	// Chosen marks a Point at which the plan has a choice.
	Chosen = First
)

// A Record is one entry of the log.
type Record struct {
	_         uint8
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
	InPlugin     = 1 << 29      // the rest is the low bits of the address, which differ from run to run
)
