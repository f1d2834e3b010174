package wire

// A State is what a goroutine is doing.
type State uint8

// The states. Only another goroutine can end those from OnOther on.
const (
	Running State = iota // or ready to
	InSystemCall
	InIO
	Asleep
	OnOther // a synctest bubble, or a semaphore of the library's
	OnLock
	OnReadLock
	OnSend
	OnReceive
	OnSelect
	OnWaitGroup
	OnCond
	OnCoroutine // on either side of an iter.Pull
	OnClock     // asleep in a synctest bubble
)

// OnAnyLock reports whether the state is a wait for a Mutex or an RWMutex.
func (s State) OnAnyLock() bool { return s == OnLock || s == OnReadLock }

// An Occasion is why a snapshot was taken.
type Occasion uint8

// The occasions.
const (
	Stalled  Occasion = iota // every test has been blocked for a while
	TimedOut                 // the time of -test.timeout is up
	Exiting                  // the program has ended, and the rest of it has come to rest
	Dying                    // the runtime has found every goroutine asleep
	Serving                  // the program goes on, but a goroutine has waited long for a lock
)

// A Misuse is an operation that panics.
type Misuse uint8

// The misuses.
const (
	_ Misuse = iota
	SendOnClosed
	CloseOfClosed
	NegativeCounter
	UnlockOfUnlocked
	RUnlockOfUnlocked
)
