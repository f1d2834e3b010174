//go:build ignore

package syscall

import (
	"internal/race"
	"runtime"
	"unsafe"

	"github.com/racecheck/racecheck/rt/hooks"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// These find the place at which a system call shows, for recorder.Tell and
// recorder.Hear. Packages os and internal/poll call the exported ones too.

const (
	racecheckInbox    = iota // what comes to a port; all Unix sockets have port 0
	racecheckListener        // whether a port takes connections
	racecheckPipe            // by inode
	racecheckFileLock        // by inode
)

// racecheckEver says what the process has done so far, which spares most the edges that only those need.
var racecheckEver struct{ forked, locked bool }

//go:norace
func racecheckSet(flag *bool) { *flag = true }

//go:norace
func racecheckIs(flag *bool) bool { return *flag }

// These join the edge from Write to Read.

func racecheckWriting() { recorder.TellReaders(unsafe.Pointer(&ioSync)) }
func racecheckRead()    { recorder.HearWriters(unsafe.Pointer(&ioSync)) }

func racecheckFile(fd int) (kind uint32, inode uint64) {
	var stat Stat_t
	race.Disable()
	Fstat(fd, &stat)
	race.Enable()
	if kind = uint32(stat.Mode) & S_IFMT; kind == S_IFIFO && runtime.GOOS != "linux" {
		return kind, 0 // the two ends do not share one
	}
	return kind, stat.Ino
}

func racecheckClosing(fd int) {
	switch kind, inode := racecheckFile(fd); kind {
	case S_IFSOCK:
		if peer, connected := racecheckEnd(fd, true); connected {
			recorder.Tell(racecheckInbox, peer.port)
		} else {
			recorder.Tell(racecheckListener, racecheckOwnPort(fd))
		}
	case S_IFIFO:
		recorder.Tell(racecheckPipe, inode)
	default:
		if racecheckIs(&racecheckEver.locked) {
			recorder.Tell(racecheckFileLock, inode)
		}
		return
	}
	if racecheckIs(&racecheckEver.forked) {
		recorder.TellProcesses()
	}
}

// racecheckMoved runs after a transfer of n bytes, which may have found the other end closed.
func racecheckMoved(fd, n int, err error) {
	if n > 0 && err == nil || err == EAGAIN || err == EINTR {
		return
	}
	switch kind, inode := racecheckFile(fd); kind {
	case S_IFSOCK:
		recorder.Hear(racecheckInbox, racecheckOwnPort(fd))
		if err == ECONNREFUSED {
			peer, _ := racecheckEnd(fd, true)
			recorder.Hear(racecheckListener, peer.port)
		}
	case S_IFIFO:
		recorder.Hear(racecheckPipe, inode)
	default:
		return
	}
	if racecheckIs(&racecheckEver.forked) {
		recorder.HearProcesses()
	}
}

// RacecheckSending runs before a message goes to an address or, if that is nil, to the peer.
func RacecheckSending(fd int, to unsafe.Pointer, p []byte) {
	recorder.Posting(fd, racecheckAddressing(fd, to).inbox(), p)
}

func racecheckAddressing(fd int, to unsafe.Pointer) (address racecheckAddress) {
	if to != nil {
		address = racecheckAddressAt(to)
	} else {
		address, _ = racecheckEnd(fd, true)
	}
	if recorder.Tell(racecheckInbox, address.port); to == nil || address.port == 0 {
		racecheckWriting() // the other end may be a stream, and call Read
	}
	return address
}

// RacecheckReceived runs after one has come.
func RacecheckReceived(fd int, p []byte, flags int) {
	own, _ := racecheckEnd(fd, false)
	if flags&MSG_PEEK == 0 {
		recorder.Collected(fd, own.inbox(), p)
	}
	if recorder.Hear(racecheckInbox, own.port); own.port == 0 {
		racecheckRead()
	}
}

// racecheckFilled records the bytes of a message of length n. With MSG_TRUNC a stream stores none.
func racecheckFilled(p []byte, n, flags int) {
	if flags&MSG_TRUNC != 0 {
		recorder.Opaque()
	} else {
		hook.Writes(p[:min(n, len(p))])
	}
}

// RacecheckGathering runs before writev, and returns the size of all the parts.
func RacecheckGathering(fd int, parts []Iovec, stream bool) (size int) {
	for _, part := range parts {
		hook.Reads(unsafe.Slice(part.Base, part.Len))
		size += int(part.Len)
	}
	if racecheckWriting(); !stream {
		racecheckAddressing(fd, nil)
	}
	recorder.Sending(fd, size)
	return size
}

// racecheckLocking runs before a file's lock is taken, tried or given up, and returns the file.
func racecheckLocking(fd int) uint64 {
	racecheckSet(&racecheckEver.locked)
	_, inode := racecheckFile(fd)
	recorder.Tell(racecheckFileLock, inode)
	return inode
}

// RacecheckReaped runs once a child has ended, which it may have done for anything that it was sent.
func RacecheckReaped() {
	recorder.HearProcesses()
	racecheckRead()
}
