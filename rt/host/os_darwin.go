//go:build ignore

package host

import "github.com/racecheck/racecheck/internal/trace/wire"

func Pid() uint32        { return 0 }
func Executable() string { return executablePath }
func Directory() string  { return gogetenv(wire.EnvDir) }

func StartUnderRacecheck() {}
