//go:build ignore

package syscall

import (
	"internal/race"
	"runtime"
	"unsafe"

	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file tells the recorder what the calls on a connection have done, for its exact edges.
// Each tells or hears the unsure edge too, which is all there is if an end is not known.

func racecheckOpened(fd, typ int) {
	const withoutFlags = 0xf
	recorder.Opened(fd, typ&withoutFlags == SOCK_DGRAM)
}

func racecheckListening(fd int) {
	own, _ := racecheckEnd(fd, false)
	if recorder.Tell(racecheckListener, own.port); own.unix {
		recorder.ForgetDials(own.inbox())
	}
}

func racecheckDialing(fd int, addr unsafe.Pointer) (dial uint32) {
	server := racecheckAddressAt(addr)
	recorder.Tell(racecheckInbox, server.port)
	return recorder.Dialing(fd, server.listener(), server.unix)
}

func racecheckDialed(fd int, dial uint32, addr unsafe.Pointer, err error) {
	server := racecheckAddressAt(addr)
	var name uint64
	switch {
	case dial == 0:
	case server.unix && err == nil:
		bound, _ := racecheckEnd(fd, true) // the listener may spell its path in another way
		name = bound.inbox()
	case !server.unix && (err == nil || err == EINPROGRESS || err == EINTR):
		own, _ := racecheckEnd(fd, false)
		name = server.from(own)
		recorder.ForgetDials(name)
	}
	recorder.Dialed(fd, dial, name)
	recorder.Hear(racecheckListener, server.port)
}

func racecheckAccepted(fd int, client *RawSockaddrAny) {
	own, _ := racecheckEnd(fd, false)
	if own.unix && !racecheckPeerIsSelf(fd) {
		recorder.Opened(fd, false)
	} else {
		recorder.Accepted(fd, own.listener(), own.from(racecheckAddressAt(unsafe.Pointer(client))))
	}
	recorder.Hear(racecheckInbox, own.port)
}

// racecheckPeerIsSelf reports whether this process made the connection of a Unix socket.
func racecheckPeerIsSelf(fd int) bool {
	const peerCredentials, local, peerProcess = 17, 0, 2
	level, option := SOL_SOCKET, peerCredentials // which begin with the process
	if runtime.GOOS == "darwin" {
		level, option = local, peerProcess
	}
	var pid int32
	size := _Socklen(unsafe.Sizeof(pid))
	race.Disable()
	self := getsockopt(fd, level, option, unsafe.Pointer(&pid), &size) == nil && int(pid) == Getpid()
	race.Enable()
	return self
}

func racecheckShuttingDown(fd, how int) {
	if racecheckClosing(fd); how != SHUT_WR {
		recorder.ShuttingDown(fd, true)
	}
	if how != SHUT_RD {
		recorder.ShuttingDown(fd, false)
	}
}

// RacecheckGave runs after recorder.Sending and its call, which has sent n of some bytes.
func RacecheckGave(fd, size, n int, err error) {
	if recorder.Sent(fd, size, max(n, 0)); err == EPIPE || err == ECONNRESET {
		recorder.FoundEnd(fd, false)
	}
	racecheckMoved(fd, n, err)
}

// racecheckTook runs after a call that had room for some bytes has received n.
func racecheckTook(fd, room, n, flags int, err error) {
	switch {
	case err == nil && n > 0 && flags&(MSG_PEEK|MSG_OOB) == 0:
		recorder.Received(fd, n)
	case err == nil && n == 0 && room > 0, err == ECONNRESET:
		recorder.FoundEnd(fd, true)
	}
	racecheckMoved(fd, n, err)
}
