//go:build ignore

package syscall

import (
	"internal/race"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file gives sockets the names by which both ends of a connection, or of a datagram's way, know them.

// A racecheckAddress is that of a socket. A Unix socket has port 0, and a hash of its path as its host.
type racecheckAddress struct {
	host, port uint64
	unix       bool
}

//go:norace
func racecheckAddressAt(addr unsafe.Pointer) (a racecheckAddress) {
	var ip [16]byte // as IPv6 has it
	switch v4 := (*RawSockaddrInet4)(addr); {
	case addr == nil:
		return a
	case v4.Family == AF_INET:
		a.port, ip[10], ip[11] = uint64(v4.Port), 0xff, 0xff
		ip[12], ip[13], ip[14], ip[15] = v4.Addr[0], v4.Addr[1], v4.Addr[2], v4.Addr[3]
	case v4.Family == AF_INET6:
		a.port, ip = uint64(v4.Port), (*RawSockaddrInet6)(addr).Addr
	case v4.Family == AF_UNIX:
		a.unix = true
		for _, c := range &(*RawSockaddrUnix)(addr).Path {
			a.host = wire.Mix(a.host, uint32(c))
		}
		return a
	}
	// What is sent to the unspecified address goes to the loopback one, and the other way round.
	switch ip {
	case [16]byte{}, [16]byte{15: 1}, [16]byte{10: 0xff, 0xff}, [16]byte{10: 0xff, 0xff, 127, 0, 0, 1}:
		return a
	}
	for _, b := range ip {
		a.host = wire.Mix(a.host, uint32(b))
	}
	return a
}

// inbox returns a hash of the address, which is not 0.
func (a racecheckAddress) inbox() uint64 { return wire.Mix(a.host, uint32(a.port)) | 1 }

// listener is inbox for connections. One socket may take those to all the addresses with its port.
func (a racecheckAddress) listener() uint64 {
	if !a.unix {
		a.host = 0
	}
	return a.inbox()
}

// from returns the name of the connection from a client to the address.
func (a racecheckAddress) from(client racecheckAddress) uint64 {
	if a.unix {
		return a.inbox()
	}
	return wire.Mix(client.inbox(), uint32(a.port)) | 1
}

// racecheckEnd returns the address of a socket or of its peer, and whether there is such an end.
func racecheckEnd(fd int, peer bool) (a racecheckAddress, ok bool) {
	var addr RawSockaddrAny
	size := _Socklen(SizeofSockaddrAny)
	race.Disable()
	ok = peer && getpeername(fd, &addr, &size) == nil || !peer && getsockname(fd, &addr, &size) == nil
	race.Enable()
	return racecheckAddressAt(unsafe.Pointer(&addr)), ok
}

func racecheckOwnPort(fd int) uint64 { own, _ := racecheckEnd(fd, false); return own.port }
