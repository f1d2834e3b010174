//go:build ignore

package host

import (
	"internal/bytealg"
	"internal/goarch"
	"internal/runtime/syscall/linux"
	"internal/stringslite"
	"unsafe"
)

// This file finds what a path leads to. Nothing here allocates, but AppendTo.

// The numbers of some system calls.
const (
	GetSockName = 51*goarch.IsAmd64 + 204*goarch.IsArm64
	GetSockOpt  = 55*goarch.IsAmd64 + 209*goarch.IsArm64
	openAt      = 257*goarch.IsAmd64 + 56*goarch.IsArm64
	readLinkAt  = 267*goarch.IsAmd64 + 78*goarch.IsArm64
)

// WorkingDirectory is AT_FDCWD.
const WorkingDirectory = ^uintptr(99)

// A Path is room for one.
type Path [4096]byte

// The errors of RealPath.
const (
	NoSuchFolder = 1 + iota
	Unresolved
)

// RealPath returns, in room, the absolute path with no links of a file that need not exist.
// With follows, a link at its end is followed too. With no path it is that of the open file dir.
func RealPath(room *Path, dir uintptr, path string, follows bool) (real string, err int) {
	const noEntry, notFolder = 2, 20
	const noFollow = 0x20000*goarch.IsAmd64 + 0x8000*goarch.IsArm64
	if path == "" {
		return pathOf(room, dir)
	}
	for len(path) > 1 && path[len(path)-1] == '/' {
		path, follows = path[:len(path)-1], true
	}
	slash := bytealg.LastIndexByteString(path, '/')
	folder, name := path[:slash+1], path[slash+1:]
	if follows || name == "." || name == ".." {
		if fd, errno := openPath(room, dir, path, 0); errno == 0 {
			real, err = pathOf(room, fd)
			closefd(int32(fd))
			return real, err
		}
		if fd, errno := openPath(room, dir, path, noFollow); errno == 0 { // a link to a file that may be about to be made
			closefd(int32(fd))
			return "", Unresolved
		}
	}
	if folder == "" {
		folder = "."
	}
	fd, errno := openPath(room, dir, folder, 0)
	if errno == noEntry || errno == notFolder {
		return "", NoSuchFolder
	} else if errno != 0 {
		return "", Unresolved
	}
	real, err = pathOf(room, fd)
	closefd(int32(fd))
	n := len(stringslite.TrimSuffix(real, "/"))
	if err != 0 || n+1+len(name) > len(room) {
		return "", Unresolved
	}
	room[n] = '/'
	return unsafe.String(&room[0], n+1+copy(room[n+1:], name)), 0
}

// openPath opens a file only to know where it is.
func openPath(room *Path, dir uintptr, path string, flags uintptr) (fd, errno uintptr) {
	const onlyPath, tooLong = 0x200000, 36
	if len(path) >= len(room) {
		return 0, tooLong
	}
	room[copy(room[:], path)] = 0
	fd, _, errno = linux.Syscall6(openAt, dir, uintptr(unsafe.Pointer(room)), onlyPath|_O_CLOEXEC|flags, 0, 0, 0)
	return fd, errno
}

func pathOf(room *Path, fd uintptr) (real string, err int) {
	var link, digits [40]byte
	copy(link[copy(link[:], "/proc/self/fd/"):], itoa(digits[:], uint64(uint32(fd))))
	n, _, errno := linux.Syscall6(readLinkAt, 0, uintptr(unsafe.Pointer(&link)), uintptr(unsafe.Pointer(room)), uintptr(len(room)), 0, 0)
	if errno != 0 || n == 0 || n == uintptr(len(room)) {
		return "", Unresolved
	}
	return stringslite.TrimSuffix(unsafe.String(&room[0], n), " (deleted)"), 0
}

// AppendTo adds some text to a file in one write, if it can.
func AppendTo(name, text string) {
	const writeOnly, atEnd = 1, 0x400
	if fd := open(unsafe.StringData(name+"\x00"), writeOnly|atEnd|_O_CREAT|_O_CLOEXEC, 0o600); fd >= 0 {
		write1(uintptr(fd), unsafe.Pointer(unsafe.StringData(text)), int32(len(text)))
		closefd(fd)
	}
}
