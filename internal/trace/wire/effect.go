package wire

// An Effect is a kind of call that changes something outside the process.
type Effect uint8

// The effects.
const (
	NoEffect Effect = iota
	OnFile
	OnNetwork
	OnProcess
	InC
	OnSystem // any other system call that is not known to be harmless
)

// TemporaryFile, beside the rings, lists the temporary files and folders that a steered
// run has made. Each path ends with a zero byte.
const TemporaryFile = "temporary"

// Listed marks a Name that only says that the binary has such a test. An empty one says that no more will start.
const Listed = Earlier
