//go:build linux

package clean

import (
	"syscall"
	"testing"
	"unsafe"
)

func TestNoRaceRawSystemCall(t *testing.T) {
	var pipe [2]int
	if err := syscall.Pipe2(pipe[:], syscall.O_NONBLOCK); err != nil {
		t.Fatal(err)
	}
	defer syscall.Close(pipe[0])
	defer syscall.Close(pipe[1])
	oneByte := func(call uintptr, fd int) bool {
		var b byte
		n, _, _ := syscall.RawSyscall(call, uintptr(fd), uintptr(unsafe.Pointer(&b)), 1)
		return n == 1
	}
	write, read := func() { oneByte(syscall.SYS_WRITE, pipe[1]) }, func() bool { return oneByte(syscall.SYS_READ, pipe[0]) }
	handOver(write, read)
	read() // if the reader came first, the byte is still there, and would be a false message
	announce(write, read)
}
