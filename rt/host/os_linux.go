//go:build ignore

package host

import (
	"internal/bytealg"
	"internal/runtime/syscall/linux"
	"internal/stringslite"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func Pid() uint32 { return uint32(getpid()) }

func Executable() string {
	readlinkat := uintptr(267)
	if GOARCH == "arm64" {
		readlinkat = 78
	}
	var path [len(wire.Ring{}.Path)]byte
	n, _, errno := linux.Syscall6(readlinkat, 0, uintptr(unsafe.Pointer(unsafe.StringData("/proc/self/exe\x00"))),
		uintptr(unsafe.Pointer(&path)), uintptr(len(path)), 0, 0)
	if errno != 0 {
		return ""
	}
	return string(path[:n])
}

// Directory returns the folder for the ring. A test may have started this
// process with an environment of its own making, so ancestors are asked too.
func Directory() string {
	if dir := gogetenv(wire.EnvDir); dir != "" || gogetenv(wire.EnvSymbolize) != "" {
		return dir
	}
	for pid := parentOf("self"); pid != "" && pid != "0"; pid = parentOf(pid) {
		if _, value, ok := stringslite.Cut("\x00"+readFile("/proc/"+pid+"/environ"), "\x00"+wire.EnvDir+"="); ok {
			dir, _, _ := stringslite.Cut(value, "\x00")
			return dir
		}
	}
	return ""
}

func parentOf(pid string) string {
	_, rest, _ := stringslite.Cut(readFile("/proc/"+pid+"/status"), "\nPPid:\t")
	return rest[:max(0, bytealg.IndexByteString(rest, '\n'))]
}

func readFile(name string) (text string) {
	fd := open(unsafe.StringData(name+"\x00"), _O_RDONLY, 0)
	if fd < 0 {
		return ""
	}
	for buf := make([]byte, 16<<10); ; {
		n := read(fd, unsafe.Pointer(&buf[0]), int32(len(buf)))
		if n <= 0 {
			closefd(fd)
			return text
		}
		text += string(buf[:n])
	}
}

// StartUnderRacecheck replaces the process with the racecheck on its PATH, which starts it again. It returns if there is none.
func StartUnderRacecheck() {
	execve := uintptr(59)
	if GOARCH == "arm64" {
		execve = 221
	}
	args := cStrings(append([]string{"racecheck", Executable()}, argslice[1:]...))
	env := cStrings(append([]string{wire.EnvName + "=" + argslice[0]}, environ()...))
	for dir, rest, more := "", gogetenv("PATH"), true; more; {
		if dir, rest, more = stringslite.Cut(rest, ":"); stringslite.HasPrefix(dir, "/") {
			path := cStrings([]string{dir + "/racecheck"})
			linux.Syscall6(execve, uintptr(unsafe.Pointer(path[0])), uintptr(unsafe.Pointer(&args[0])), uintptr(unsafe.Pointer(&env[0])), 0, 0, 0)
		}
	}
}

func cStrings(texts []string) []*byte {
	pointers := make([]*byte, len(texts)+1)
	for i, text := range texts {
		pointers[i] = &append([]byte(text), 0)[0]
	}
	return pointers
}
