package wire

// A ring has some chunks, each with room for ChunkSize records, and so RingSize in all.
const (
	Chunks    = 400
	ChunkSize = 128
	RingSize  = Chunks * ChunkSize
)

// A Ring is the memory that a process shares with racecheck.
type Ring struct {
	Magic   uint64
	Image   uint64    // tells one executable from another
	Pid     uint32    // 0 where the runtime does not know it
	Trouble uint32    // a set of Shallow, Abandoned and Restarted
	Claimed uint32    // of the first ring: by how many processes. All but one have made their own
	Path    [996]byte // of the executable

	// Floor is the least timestamp for the next record of any processor. Both sides raise it.
	Floor    uint64
	_        [128]byte
	Detached uint32 // set when the reader wants no more
	Races    uint32 // that fail the run, in the records that there were when Asked became Answered
	Answered uint64
	Orders   Orders
	Opened   uint32 // set once the reader holds the executable
	// Restarts is how often the reader has asked the writer to forget the past, and to number all anew.
	Restarts uint32
	Asked    uint64 // grows when the writer waits to hear of its races

	Unprinted [16]Unprinted

	// Taken is not 0 for each chunk that a processor has claimed. The reader frees one once it has read all that fits.
	Taken  [Chunks]uint32
	Chunks [Chunks]Chunk
}

// A Chunk has records of one processor, and a Lamport timestamp for each.
//
// Timestamps never fall within a chunk, and no two chunks have the same. A record that must follow another is
// written once that is counted, and then has a later timestamp, or a later place in the same chunk.
type Chunk struct {
	Count      uint32 // of the records that are whole
	_          [60]byte
	Timestamps [ChunkSize]uint64
	Records    [ChunkSize]Record
}

// Unprinted is the output of a failed test, which package testing holds back until the test ends. It is no part of the log.
type Unprinted struct {
	Owner              uint64 // 0 if this place is free
	NameSize, TextSize uint32
	Name               [240]byte
	Text               [1792]byte // the end of it
}

// Orders are what racecheck asks of a process besides its log. Times are in nanoseconds.
type Orders struct {
	// Linger is how long the exit waits for goroutines that can still run.
	Linger int64
	// Stall is how long all tests are blocked before a snapshot, and Presume before
	// one that is Presumed. 0 is never.
	Stall, Presume int64
	// Window is for how many records one stays open with no new stack. With WholeRun the first never ends.
	Window uint64
	// Leftovers asks for a snapshot at the exit, and Loops for those in it that only timers can wake.
	Leftovers, Loops bool
	// Offers asks for records of that kind.
	Offers bool
	// Answers says that racecheck tells the process of its races, so that package testing can act on them.
	Answers bool
	// Live is for a program that may never end. It asks for snapshots of long waits, and for a window now and then.
	Live bool
	// Rolls asks for a new log at each restart, and for an ear to [Ring.Restarts].
	Rolls bool
	// Covers asks for a Context of each position that accesses memory, at least in the functions whose names begin with Covered.
	Covers      bool
	CoveredSize uint8
	Covered     [48]byte
}

// WholeRun is more records than any run has.
const WholeRun = 1 << 62

// What can go wrong in the recorder.
const (
	Shallow   = 1 << iota // contexts ran out, so later stacks have one frame
	Abandoned             // the reader stalled, so recording stopped
	Restarted             // epochs ran short, so the recorder forgot the past
)

// CarriedMark ends the file of a program that has a racecheck appended. Before it is the size of that, in 8 bytes, lowest first.
const CarriedMark = "carries racecheck"

// A Query asks for the frames at some positions. The answer, on standard
// error, is a line "position, function, file, line" with tabs for each frame,
// innermost first.
type Query struct {
	Count     uint32
	Positions [1 << 14]uint32
}
