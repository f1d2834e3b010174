//go:build ignore

package host

import "unsafe"

// MapFile maps size bytes of a file for reading and writing, or returns nil.
// It fills a new file with zeros, so that a full disk shows now and not as a fault.
func MapFile(name string, size uintptr, create bool) unsafe.Pointer {
	const readWrite, mapShared = 2, 1
	mode := int32(readWrite)
	if create {
		mode |= _O_CREAT
	}
	fd := open(unsafe.StringData(name+"\x00"), mode, 0o600)
	if fd < 0 {
		return nil
	}
	for left := size; create && left > 0; {
		n := write1(uintptr(fd), unsafe.Pointer(&zeros), int32(min(left, unsafe.Sizeof(zeros))))
		if n <= 0 {
			closefd(fd)
			return nil
		}
		left -= uintptr(n)
	}
	p, err := mmap(nil, size, _PROT_READ|_PROT_WRITE, mapShared, fd, 0)
	closefd(fd)
	if err != 0 {
		return nil
	}
	return p
}

var zeros [1 << 16]byte
