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
