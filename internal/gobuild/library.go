package gobuild

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
)

// libraryAdvice says how to check what a build mode makes for a system, unless that is a program.
func libraryAdvice(mode, goos string) string {
	switch {
	case mode == "c-shared" && goos == "linux":
		return "check a C library with the program that loads it, as in racecheck ./LIBRARY.so ./PROGRAM [ARGS]"
	case mode == "c-shared":
		return "check a C library's package with racecheck test, since only on Linux can the program that loads it be checked"
	case mode == "c-archive":
		return "link a C archive into a program, and check that with racecheck ./PROGRAM [ARGS]"
	case mode == "plugin":
		return "build the program that opens a plugin with racecheck build too, and check that with racecheck ./PROGRAM [ARGS]"
	}
	return ""
}

// adviceFor says what to do with a file that has no build information.
func adviceFor(path string) string {
	const usual = "give racecheck a binary that the go command built"
	if _, err := exec.LookPath(path); err == nil {
		return usual + ", or " + libraryAdvice("c-shared", runtime.GOOS)
	} else if filepath.Ext(path) == ".a" {
		return libraryAdvice("c-archive", runtime.GOOS)
	}
	return usual
}

// hostScript starts a host, which comes after the library. Given none, it loads the
// library into a process that only waits, which is how racecheck asks for its symbols:
// the host might not load it at once, and its own code must not run twice.
// The library goes by a descriptor, since LD_PRELOAD takes no space or colon.
const hostScript = `[ $# = 0 ] || exec "$@"; LD_PRELOAD=/proc/self/fd/3 sleep 60 3<"$0"`

// Host returns the command through which a binary runs with args. A program needs
// none. For a C library, args are the program that loads it, with its arguments.
func (b *Binary) Host(args []string) ([]string, error) {
	mode := b.setting("-buildmode")
	switch advice := libraryAdvice(mode, runtime.GOOS); {
	case advice == "" || mode == "c-archive": // what can be read of that is the program that it was linked into
		return nil, nil
	case !b.Instrumented:
		return nil, fmt.Errorf("%s is not instrumented; build it with racecheck build -buildmode=%s", b.Path, mode)
	case mode != "c-shared" || runtime.GOOS != "linux" || len(args) == 0:
		return nil, fmt.Errorf("%s is no program; %s", b.Path, advice)
	}
	if _, err := exec.LookPath(args[0]); err != nil {
		return nil, fmt.Errorf("%w; after a library, name the program that loads it", err)
	}
	return []string{"/bin/sh", "-c", hostScript}, nil
}
