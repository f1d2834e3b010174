package launch

import (
	"os"
	"os/exec"
	"unsafe"

	"golang.org/x/sys/windows"
)

func mapFile(path string, size int) (memory unsafe.Pointer, unmap func() error, err error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	mapping, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READWRITE, 0, uint32(size), nil)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = windows.CloseHandle(mapping) }()
	addr, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_WRITE, 0, 0, uintptr(size))
	return unsafe.Add(nil, addr), func() error { return windows.UnmapViewOfFile(addr) }, err
}

func alive(pid int) bool {
	process, err := windows.OpenProcess(windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return err != windows.ERROR_INVALID_PARAMETER
	}
	defer func() { _ = windows.CloseHandle(process) }()
	event, _ := windows.WaitForSingleObject(process, 0)
	return event != windows.WAIT_OBJECT_0
}

// bind does nothing: Windows has no process groups of that kind.
func bind(*exec.Cmd, bool) {}

func status(state *os.ProcessState) (code int, signal string) { return state.ExitCode(), "" }

// fromTerminal is always true: the console tells every process that is attached to it.
func fromTerminal(os.Signal) bool { return true }
