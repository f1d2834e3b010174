//go:build ignore

package runtime

import "github.com/racecheck/racecheck/internal/trace/wire"

func rcPid() uint32        { return 0 }
func rcExecutable() string { return executablePath }
func rcDirectory() string  { return gogetenv(wire.EnvDir) }

// rcWarnUnattached is silent: this may be a test's child, whose output the test reads.
func rcWarnUnattached() {}
