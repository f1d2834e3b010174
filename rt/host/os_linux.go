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

// StartUnderRacecheck replaces the process with the racecheck on its PATH, or else the one
// that it carries. That starts it again. It returns if there is none.
func StartUnderRacecheck() {
	execve := uintptr(59)
	if GOARCH == "arm64" {
		execve = 221
	}
	args := cStrings(append([]string{"racecheck", Executable()}, argslice[1:]...))
	env := cStrings(append([]string{wire.EnvName + "=" + argslice[0]}, environ()...))
	start := func(path string) {
		name := cStrings([]string{path})
		linux.Syscall6(execve, uintptr(unsafe.Pointer(name[0])), uintptr(unsafe.Pointer(&args[0])), uintptr(unsafe.Pointer(&env[0])), 0, 0, 0)
	}
	for dir, rest, more := "", gogetenv("PATH"), true; more; {
		if dir, rest, more = stringslite.Cut(rest, ":"); stringslite.HasPrefix(dir, "/") {
			start(dir + "/racecheck")
		}
	}
	if copied := copyCarried(); copied >= 0 {
		start("/proc/self/fd/" + string(itoa(make([]byte, 20), uint64(copied))))
		closefd(copied)
	}
}

// trailer is the end of the executable. On the stack it would escape, which the runtime forbids.
var trailer struct {
	size uintptr
	mark [len(wire.CarriedMark)]byte
}

// copyCarried returns a file in memory that has the racecheck at the end of the executable, or -1.
func copyCarried() int32 {
	lseek, sendfile, memfdCreate := uintptr(8), uintptr(40), uintptr(319)
	if GOARCH == "arm64" {
		lseek, sendfile, memfdCreate = 62, 71, 279
	}
	const fromEnd, closeOnExec = 2, 1
	const trailerSize = 8 + len(wire.CarriedMark)
	self := open(unsafe.StringData("/proc/self/exe\x00"), _O_RDONLY|_O_CLOEXEC, 0)
	back := uintptr(trailerSize)
	linux.Syscall6(lseek, uintptr(self), -back, fromEnd, 0, 0, 0)
	read(self, unsafe.Pointer(&trailer), int32(trailerSize))
	copied := int32(-1)
	if string(trailer.mark[:]) == wire.CarriedMark {
		fd, _, _ := linux.Syscall6(memfdCreate, uintptr(unsafe.Pointer(unsafe.StringData("racecheck\x00"))), closeOnExec, 0, 0, 0, 0)
		copied = int32(fd)
		linux.Syscall6(lseek, uintptr(self), -back-trailer.size, fromEnd, 0, 0, 0)
		if sent, _, _ := linux.Syscall6(sendfile, fd, uintptr(self), 0, trailer.size, 0, 0); sent != trailer.size {
			closefd(copied)
			copied = -1
		}
	}
	closefd(self)
	return copied
}

func cStrings(texts []string) []*byte {
	pointers := make([]*byte, len(texts)+1)
	for i, text := range texts {
		pointers[i] = &append([]byte(text), 0)[0]
	}
	return pointers
}
