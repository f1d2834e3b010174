//go:build ignore

package hook

import (
	"internal/bytealg"
	"internal/runtime/syscall/linux"
	"internal/stringslite"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/host"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file says whether a system call reaches a file, an address or a process that is not the
// process's own. The caller's stack must not move, so the work is done on the system stack.

// InSystemCall reports whether the scheduler has been told of a system call under way.
//
//go:nosplit
func InSystemCall() bool { return host.InSystemCall() }

// Changing runs before a file is made, removed, locked or changed. With no path it is the open file dir itself.
//
//go:nosplit
func Changing(dir, path uintptr, follows bool) {
	if recorder.WatchesEffects() {
		var own bool
		systemstack(func() { own = ownsFile(dir, cText(path), follows, false) })
		affectUnless(own, wire.OnFile)
	}
}

// Opening runs before a file is opened for writing.
//
//go:nosplit
func Opening(dir, path uintptr) {
	if recorder.WatchesEffects() {
		var own bool
		systemstack(func() { own = ownsFile(dir, cText(path), true, true) })
		affectUnless(own, wire.OnFile)
	}
}

//go:nosplit
func affectUnless(own bool, what wire.Effect) {
	if !own {
		recorder.Affect(what)
	}
}

func cText(p uintptr) string { return gostringnocopy((*byte)(unsafe.Pointer(p))) }

func ownsFile(dir uintptr, path string, follows, opening bool) bool {
	var room host.Path
	switch real, err := host.RealPath(&room, dir, path, follows); {
	case err == host.NoSuchFolder: // the call will fail
		return true
	case err != 0:
		return false
	case real[0] != '/': // a pipe or a socket
		return true
	default:
		return recorder.OwnsPath(real) || opening && (real == "/dev/null" || real == "/dev/zero" || real == "/dev/full")
	}
}

// IsTempDir reports whether a folder is one that is there for temporary files.
func IsTempDir(dir string) bool {
	dir = stringslite.TrimSuffix(dir, "/")
	for _, temp := range [...]string{gogetenv("TMPDIR"), gogetenv("GOTMPDIR"), "/tmp", "/var/tmp"} {
		if temp != "" && dir == stringslite.TrimSuffix(temp, "/") {
			return true
		}
	}
	return false
}

// MadeTemporary runs once a file or a folder has been made under a random name. A steered
// run may be ended before it removes that, so it lists it for racecheck.
func MadeTemporary(path string) {
	var room host.Path
	real, err := host.RealPath(&room, host.WorkingDirectory, path, false)
	if err != 0 {
		return
	}
	if recorder.Own(wire.MixText(0, real)); recorder.Steered() {
		host.AppendTo(host.Directory()+"/"+wire.TemporaryFile, real+"\x00")
	}
}

// Signalling runs before a signal is sent to a process. With 0 that is not known, or is a whole group.
//
//go:nosplit
func Signalling(pid, signal uintptr) {
	affectUnless(signal == 0 || pid == uintptr(getpid()), wire.OnProcess)
}

// abroad marks the datagram sockets that are connected to someone else's address.
var abroad [1 << 16]bool

// Connecting runs before a socket is connected. Package net does that to datagram sockets only to learn their routes.
//
//go:nosplit
func Connecting(fd, addr, size uintptr) {
	var own, datagram bool
	systemstack(func() {
		datagram = isDatagram(fd)
		own = ownsAddress(addressAt(addr, size), datagram)
	})
	if datagram && fd < uintptr(len(abroad)) {
		abroad[fd], own = !own, true
	}
	affectUnless(own, wire.OnNetwork)
}

// Disconnecting runs before a descriptor is closed.
//
//go:nosplit
func Disconnecting(fd uintptr) {
	if fd < uintptr(len(abroad)) && abroad[fd] {
		abroad[fd] = false
	}
}

// Sending runs before anything is written to a descriptor, or through it to an address.
//
//go:nosplit
func Sending(fd, addr, size uintptr) {
	own := fd >= uintptr(len(abroad)) || !abroad[fd]
	if addr != 0 && size != 0 && recorder.WatchesEffects() {
		systemstack(func() { own = ownsAddress(addressAt(addr, size), isDatagram(fd)) })
	}
	affectUnless(own, wire.OnNetwork)
}

// Binding runs before a socket gets its address, which may be a new file.
//
//go:nosplit
func Binding(addr, size uintptr) {
	own := true
	systemstack(func() {
		if path := addressAt(addr, size).path(); path != "" {
			own = ownsFile(host.WorkingDirectory, path, false, false)
		}
	})
	affectUnless(own, wire.OnFile)
}

// Receiving runs before a socket listens, or tells its address. That is when a datagram socket is known to have it.
//
//go:nosplit
func Receiving(fd uintptr, listens bool) {
	if host.Ignoring() { // another hook is asking
		return
	}
	systemstack(func() {
		var room [128]byte
		size := uint32(len(room))
		if datagram := isDatagram(fd); listens || datagram {
			_, _, errno := linux.Syscall6(host.GetSockName, fd, uintptr(unsafe.Pointer(&room)), uintptr(unsafe.Pointer(&size)), 0, 0, 0)
			if hash, ok := address(unsafe.String(&room[0], min(int(size), len(room)))).hash(datagram); ok && errno == 0 {
				recorder.Own(hash)
			}
		}
	})
}

func isDatagram(fd uintptr) bool {
	const socketLevel, typeOption, datagram = 1, 3, 2
	kind, size := int32(0), uint32(4)
	linux.Syscall6(host.GetSockOpt, fd, socketLevel, typeOption, uintptr(unsafe.Pointer(&kind)), uintptr(unsafe.Pointer(&size)), 0)
	return kind == datagram
}

// An address is the bytes of a struct sockaddr, which begin with its family.
type address string

const unixFamily, ipv4Family, ipv6Family = "\x01\x00", "\x02\x00", "\x0a\x00"

func addressAt(addr, size uintptr) address {
	if addr == 0 {
		return ""
	}
	return address(unsafe.String((*byte)(unsafe.Pointer(addr)), size))
}

func (a address) is(family address, size int) bool { return len(a) >= size && a[:2] == family }

// path returns the file of a Unix socket, if it has one.
func (a address) path() string {
	if !a.is(unixFamily, 3) {
		return ""
	}
	path := string(a[2:])
	if end := bytealg.IndexByteString(path, 0); end >= 0 {
		return path[:end]
	}
	return path
}

// hash names a port, whatever its host, or an abstract Unix socket.
func (a address) hash(datagram bool) (hash uint64, ok bool) {
	if hash = 1; datagram {
		hash = 2
	}
	switch {
	case a.is(ipv4Family, 8), a.is(ipv6Family, 24):
		return wire.MixText(hash<<32, string(a[2:4])), true
	case a.is(unixFamily, 3):
		return wire.MixText(hash<<32, string(a)), true
	}
	return 0, false
}

// isLocal reports whether an address can only be on this machine.
func (a address) isLocal() bool {
	const zeros = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	var ipv4 address
	switch {
	case a.is(ipv4Family, 8):
		ipv4 = a[4:8]
	case !a.is(ipv6Family, 24):
		return a.is(unixFamily, 3)
	case string(a[8:18]) == zeros[:10] && a[18:20] == "\xff\xff":
		ipv4 = a[20:24]
	default:
		return string(a[8:23]) == zeros[:15] && a[23] <= 1
	}
	return ipv4[0] == 127 || string(ipv4) == zeros[:4]
}

func ownsAddress(a address, datagram bool) bool {
	if path := a.path(); path != "" {
		return ownsFile(host.WorkingDirectory, path, true, false)
	}
	hash, ok := a.hash(datagram)
	return ok && a.isLocal() && recorder.Owns(hash)
}

// CallingC runs before the function at pc calls C. The standard library only looks things up that way.
//
//go:nosplit
func CallingC(pc uintptr) {
	if !recorder.WatchesEffects() {
		return
	}
	standard := false
	systemstack(func() {
		name := funcname(findfunc(pc))
		for _, pkg := range [...]string{"runtime.", "runtime/cgo.", "syscall.", "net.", "os/user.", "plugin.", "crypto/internal/boring."} {
			standard = standard || stringslite.HasPrefix(name, pkg)
		}
	})
	affectUnless(standard, wire.InC)
}
