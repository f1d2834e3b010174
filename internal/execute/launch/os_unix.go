//go:build unix

package launch

import (
	"os"
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

func mapFile(path string, size int) (memory unsafe.Pointer, unmap func() error, err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return unsafe.Pointer(unsafe.SliceData(data)), func() error { return unix.Munmap(data) }, err
}

func alive(pid int) bool { return unix.Kill(pid, 0) != unix.ESRCH }

// bind ties the program's life to racecheck's as far as the system can, and
// gives it a process group of its own if asked.
func bind(cmd *exec.Cmd, group bool) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: group}
	dieWithParent(cmd.SysProcAttr)
}

func status(state *os.ProcessState) (code int, signal string) {
	if s, ok := state.Sys().(syscall.WaitStatus); ok && s.Signaled() {
		return 128 + int(s.Signal()), s.Signal().String()
	}
	return state.ExitCode(), ""
}

// fromTerminal reports whether a signal is one that the keyboard sends to racecheck and the program alike.
func fromTerminal(s os.Signal) bool {
	if s != os.Interrupt && s != syscall.SIGQUIT {
		return false
	}
	tty, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer func() { _ = tty.Close() }()
	foreground, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	own, _ := unix.Getpgid(0)
	return err == nil && foreground == own
}
