//go:build unix

package launch

import (
	"os"
	"syscall"
)

// userSignals returns those that mean something only to the program. One that has
// handed itself to racecheck is known to the world by racecheck's process id.
func userSignals() []os.Signal { return []os.Signal{syscall.SIGUSR1, syscall.SIGUSR2} }
