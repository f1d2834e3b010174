package wire

// A Plan steers a run. The run notes in it how that went. Times are in nanoseconds.
type Plan struct {
	NumBreakpoints, NumBarriers, NumChoices uint32

	Breakpoints [256]Breakpoint
	Barriers    [32]Barrier
	Choices     [MaxChoices]Choice

	// Parallel is the least default of -test.parallel. As a flag, some frameworks refuse it.
	Parallel uint32
	// Specs says which specs of a Ginkgo suite run.
	Specs Selection

	// Points asks for records of that kind.
	Points bool
	// Late is set if a goroutine was held past a sleep or a timer, before any test had failed.
	Late bool
	// StopsClock has the program's clock stand still while a choice holds a goroutine.
	StopsClock bool
	// Guarded ends the process before its first [Effect]. Barred is set if it did.
	Guarded, Barred bool
}

// A Selection narrows some tests to a few of their subtests. The zero value leaves out none.
type Selection struct {
	count  uint32
	hashes [512]uint64 // of the subtests' names, and of their parents' with the slash
}

// Add narrows the parent of a subtest, and reports whether there was room.
func (s *Selection) Add(subtest string) bool {
	if int(s.count)+2 > len(s.hashes) {
		return false
	}
	s.hashes[s.count], s.hashes[s.count+1] = MixText(0, subtest), MixText(0, parentPrefix(subtest))
	s.count += 2
	return true
}

// Includes reports whether a subtest is to run.
func (s *Selection) Includes(subtest string) bool {
	return s.has(subtest) || !s.has(parentPrefix(subtest))
}

func (s *Selection) has(name string) bool {
	want := MixText(0, name)
	for _, hash := range s.hashes[:s.count] {
		if hash == want {
			return true
		}
	}
	return false
}

func parentPrefix(test string) string {
	for len(test) > 0 && test[len(test)-1] != '/' {
		test = test[:len(test)-1]
	}
	return test
}

// MaxChoices is the most choices in a [Plan].
const MaxChoices = 16

// A Breakpoint brings two accesses together. The goroutine that reaches Gate waits
// there until another reaches Second, which then waits until it reaches First.
type Breakpoint struct {
	Gate, First, Second Place
	Attempt             Attempt
	// Section is where the goroutine at the gate had taken a lock, if it held one. The run notes it.
	Section Place
}

// A Barrier brings operations together. A goroutine waits at each place until
// all have one. Then they go on, the last first.
type Barrier struct {
	Places [MaxBarrier]Place
	Count  uint32
	// Ring says that each must be about to take a lock that another holds.
	Ring bool
	// Shares says that none may make its operation twice before each has made it once.
	Shares  bool
	Attempt Attempt
}

// MaxBarrier is the most goroutines in a [Barrier].
const MaxBarrier = 8

// An Attempt is how hard a run tries for a breakpoint or a barrier, and how far it came.
type Attempt struct {
	Timeout int64 // how long a goroutine waits at most
	// Tries is how many more times one may wait that long in vain. Looks is the same
	// for waits that end early, because no other goroutine can do anything meanwhile.
	Tries, Looks uint32
	Held         bool // a goroutine came to wait
	Met          bool // all were in their places
	// UntilFailure says that it holds no goroutine of a test that has failed.
	UntilFailure bool
	// Tests has those that it is made in. With none it is made in all.
	Tests TestSet
}

// A TestSet has a bit for the slot of each test's name. Two names may share one.
type TestSet uint32

// TestSlots is the number of those bits.
const TestSlots = 32

// TestSlot returns the slot of a test's name.
func TestSlot(name string) uint8 { return uint8(MixText(0, name) >> 32 % TestSlots) }

// Has reports whether the set has the bit of a slot.
func (s TestSet) Has(slot uint8) bool { return s>>slot&1 != 0 }

// With returns the set with one more test.
func (s TestSet) With(name string) TestSet { return s | 1<<TestSlot(name) }

// A Choice changes the schedule at one point: at an operation of one goroutine.
type Choice struct {
	// Point names the goroutine by its ancestry and the operation by its
	// functions and lines, so that it holds in another build too.
	Point uint64
	// Arrival says which time there is meant, from 0.
	Arrival uint32
	// Case is 1 + the case that a select is to take, if that becomes ready.
	// With 0 the goroutine is held for as long as others can run.
	Case uint32
	// Horizon is how long it may wait for timers too.
	Horizon int64
}

// A Place names a calling context in a way that holds from run to run of one binary.
type Place struct {
	Position uint32 // the innermost
	Hash     uint64 // of all positions
}

// Under returns the place with one more position, which is the next outwards.
func (p Place) Under(position uint32) Place {
	if position&InPlugin != 0 {
		position |= Elided
	}
	if p.Hash == 0 {
		p.Position = position
	}
	return Place{p.Position, Mix(p.Hash, position) | 1}
}

// Mix adds a number to a hash.
//
//go:nosplit
func Mix(hash uint64, n uint32) uint64 {
	hash = (hash ^ uint64(n)) * 0x9e3779b97f4a7c15
	return hash ^ hash>>29
}

// MixText adds a text to a hash.
func MixText(hash uint64, text string) uint64 {
	for i := range len(text) {
		hash = Mix(hash, uint32(text[i]))
	}
	return hash
}
