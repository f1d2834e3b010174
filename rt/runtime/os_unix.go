//go:build ignore

package runtime

import "unsafe"

// rcMapFile maps size bytes of a file for reading and writing, or returns nil.
// It fills a new file with zeros, so that a full disk shows now and not as a fault.
func rcMapFile(name string, size uintptr, create bool) unsafe.Pointer {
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
		n := write1(uintptr(fd), unsafe.Pointer(&rcBlendBuckets), int32(min(left, unsafe.Sizeof(rcBlendBuckets)))) // still all zeros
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
