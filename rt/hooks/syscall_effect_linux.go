//go:build ignore

package syscall

import (
	"runtime"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/hooks"
	"github.com/racecheck/racecheck/rt/internal/recorder"
)

// This file sorts system calls by their effects. One that is not known here has one.
//
// Writing to a descriptor is none in itself: opening that file for writing, or connecting that
// socket, was. Only a datagram socket can be connected without anyone hearing of it.

// These calls are newer than package syscall, and have one number on all architectures.
const (
	racecheckPidfdSendSignal = 424
	racecheckPidfdOpen       = 434
	racecheckCloseRange      = 436
	racecheckOpenat2         = 437
	racecheckFaccessat2      = 439
	racecheckEpollPwait2     = 441
	racecheckFchmodat2       = 452
)

// racecheckCalling runs before each system call. Its arguments may point into the stack, which must not move.
//
//go:nosplit
//go:norace
func racecheckCalling(trap, a1, a2, a3, a4, a5, a6 uintptr) {
	const here, follow, noFollow = ^uintptr(99), true, false // AT_FDCWD is -100
	const dupCloseOnExec, setLease, setOpenLock, awaitOpenLock = 1030, 1024, 37, 38
	switch trap {
	case SYS_WRITE, SYS_WRITEV, SYS_SENDFILE, SYS_DUP, SYS_DUP3:
		hook.Sending(a1, 0, 0)
	case SYS_SPLICE:
		hook.Sending(a3, 0, 0)
	case SYS_SENDTO:
		hook.Sending(a1, a5, a6)
	case SYS_SENDMSG:
		if message := (*Msghdr)(unsafe.Pointer(a2)); message != nil {
			hook.Sending(a1, uintptr(unsafe.Pointer(message.Name)), uintptr(message.Namelen))
		}
	case SYS_CONNECT:
		hook.Connecting(a1, a2, a3)
	case SYS_BIND:
		hook.Binding(a2, a3)
	case SYS_LISTEN, SYS_GETSOCKNAME:
		hook.Receiving(a1, trap == SYS_LISTEN)
	case SYS_CLOSE:
		hook.Disconnecting(a1)

	case SYS_OPENAT:
		racecheckOpening(a1, a2, a3)
	case racecheckOpenat2:
		if a3 != 0 {
			racecheckOpening(a1, a2, uintptr(*(*uint64)(unsafe.Pointer(a3))))
		}
	case SYS_MKDIRAT, SYS_MKNODAT, SYS_UNLINKAT:
		hook.Changing(a1, a2, noFollow)
	case SYS_SYMLINKAT:
		hook.Changing(a2, a3, noFollow)
	case SYS_RENAMEAT, SYS_LINKAT:
		hook.Changing(a1, a2, trap == SYS_LINKAT)
		hook.Changing(a3, a4, noFollow)
	case SYS_FCHMODAT, racecheckFchmodat2, SYS_FCHOWNAT, SYS_UTIMENSAT:
		hook.Changing(a1, a2, follow)
	case SYS_TRUNCATE, SYS_SETXATTR, SYS_LSETXATTR, SYS_REMOVEXATTR, SYS_LREMOVEXATTR:
		hook.Changing(here, a1, follow)
	case SYS_FLOCK, SYS_FCHMOD, SYS_FCHOWN, SYS_FSETXATTR, SYS_FREMOVEXATTR:
		hook.Changing(a1, 0, follow)
	case SYS_FCNTL:
		switch a2 {
		case F_SETLK, F_SETLKW, setOpenLock, awaitOpenLock, setLease:
			hook.Changing(a1, 0, follow)
		case F_DUPFD, dupCloseOnExec:
			hook.Sending(a1, 0, 0)
		}

	case SYS_KILL:
		hook.Signalling(a1, a2)
	case SYS_TGKILL:
		hook.Signalling(a1, a3)
	case racecheckPidfdSendSignal:
		hook.Signalling(0, a2)
	case SYS_EXECVE:
		recorder.Affect(wire.OnProcess)
	default:
		if racecheckRenamesWithFlags(trap) {
			hook.Changing(a1, a2, noFollow)
			hook.Changing(a3, a4, noFollow)
		} else if !racecheckHarmless(trap, a1, a2) {
			recorder.Affect(wire.OnSystem)
		}
	}
}

//go:nosplit
//go:norace
func racecheckOpening(dir, path, flags uintptr) {
	if flags&(O_WRONLY|O_RDWR|O_CREAT|O_TRUNC) != 0 {
		hook.Opening(dir, path)
	}
}

//go:nosplit
//go:norace
func racecheckRenamesWithFlags(trap uintptr) bool {
	return runtime.GOARCH == "amd64" && trap == 316 || runtime.GOARCH == "arm64" && trap == 276
}

// racecheckHarmless reports whether a call only reads, changes the process itself, or uses a file that is open for writing.
//
//go:nosplit
//go:norace
func racecheckHarmless(trap, a1, a2 uintptr) bool {
	switch trap {
	case SYS_READ, SYS_READV, SYS_PREAD64, SYS_PREADV, SYS_LSEEK, SYS_FSTAT, SYS_STATFS, SYS_FSTATFS, SYS_GETDENTS64,
		SYS_READLINKAT, SYS_FACCESSAT, racecheckFaccessat2, SYS_GETCWD, SYS_CHDIR, SYS_FCHDIR, SYS_UMASK,
		SYS_GETXATTR, SYS_LGETXATTR, SYS_FGETXATTR, SYS_LISTXATTR, SYS_LLISTXATTR, SYS_FLISTXATTR,
		SYS_FADVISE64, SYS_READAHEAD, SYS_INOTIFY_INIT1, SYS_INOTIFY_ADD_WATCH, SYS_INOTIFY_RM_WATCH,

		SYS_PWRITE64, SYS_PWRITEV, SYS_FTRUNCATE, SYS_FALLOCATE, SYS_FSYNC, SYS_FDATASYNC, SYS_SYNC_FILE_RANGE,
		SYS_PIPE2, SYS_TEE, SYS_EVENTFD2, racecheckCloseRange,

		SYS_SOCKET, SYS_SOCKETPAIR, SYS_ACCEPT, SYS_ACCEPT4, SYS_GETPEERNAME, SYS_GETSOCKOPT, SYS_SETSOCKOPT,
		SYS_RECVFROM, SYS_RECVMSG, SYS_RECVMMSG, SYS_SHUTDOWN,

		SYS_EPOLL_CREATE1, SYS_EPOLL_CTL, SYS_EPOLL_PWAIT, racecheckEpollPwait2, SYS_PPOLL, SYS_PSELECT6, SYS_FUTEX,
		SYS_NANOSLEEP, SYS_CLOCK_NANOSLEEP, SYS_CLOCK_GETTIME, SYS_CLOCK_GETRES, SYS_GETTIMEOFDAY, SYS_TIMES,
		SYS_GETITIMER, SYS_SETITIMER, SYS_TIMERFD_CREATE, SYS_TIMERFD_GETTIME, SYS_TIMERFD_SETTIME,

		SYS_MMAP, SYS_MUNMAP, SYS_MREMAP, SYS_MPROTECT, SYS_MADVISE, SYS_MSYNC, SYS_MINCORE, SYS_MLOCK, SYS_MUNLOCK,

		SYS_GETPID, SYS_GETPPID, SYS_GETTID, SYS_GETPGID, SYS_GETSID, SYS_GETUID, SYS_GETEUID, SYS_GETGID, SYS_GETEGID,
		SYS_GETGROUPS, SYS_GETRESUID, SYS_GETRESGID, SYS_CAPGET, SYS_GETRLIMIT, SYS_SETRLIMIT, SYS_GETRUSAGE,
		SYS_GETPRIORITY, SYS_SCHED_GETAFFINITY, SYS_SCHED_YIELD, SYS_SYSINFO, SYS_UNAME, SYS_PRCTL,
		SYS_RT_SIGACTION, SYS_RT_SIGPROCMASK, SYS_WAIT4, SYS_WAITID, racecheckPidfdOpen, SYS_EXIT, SYS_EXIT_GROUP:
		return true
	case SYS_PRLIMIT64, SYS_SCHED_SETAFFINITY:
		return a1 == 0 // the process itself
	case SYS_IOCTL:
		const onlyReads, setNonBlocking = 2, 0x5421
		return uint32(a2)>>30 == onlyReads || a2 == setNonBlocking ||
			a2 == TCGETS || a2 == TIOCGWINSZ || a2 == TIOCGPGRP || a2 == TIOCINQ || a2 == TIOCOUTQ
	}
	if runtime.GOARCH == "arm64" {
		// fstatat, getcpu, getrandom, memfd_create, copy_file_range, statx
		return trap == 79 || trap == 168 || trap == 278 || trap == 279 || trap == 285 || trap == 291
	}
	switch trap {
	case 262, 309, 318, 319, 326, 332, // the same six
		4, 6, 7, 21, 22, 23, 33, 89, 111, 232: // stat, lstat, poll, access, pipe, select, dup2, readlink, getpgrp, epoll_wait
		return true
	}
	return false
}
