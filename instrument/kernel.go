package instrument

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
)

// This file covers what goes through the kernel: the memory that a system call
// reads or fills, and the edges of rt/hooks/syscall.go. Windows needs neither to
// be sound. Each system call there is a call of C, which is opaque and follows all before it.

func kernelPatches(path string) []patch {
	if targetSystem() == "windows" {
		return nil
	}
	switch path {
	case "syscall":
		return slices.Concat(streamPatches(), connectionPatches(), processPatches(), systemPatches())
	case "internal/poll":
		return pollPatches()
	case "os":
		tells, hears := []rule{atStart("recorder.TellPath(name)")}, []rule{atStart("defer recorder.HearPath(name)")}
		links := []rule{atStart("recorder.TellPath(newname)")}
		return []patch{
			{"Mkdir", tells}, {"Remove", tells}, {"Link", links}, {"Symlink", links},
			{"RemoveAll", []rule{atStart("recorder.TellPath(path)")}},
			{"Rename", []rule{atStart("recorder.TellPath(oldpath); recorder.TellPath(newpath)")}},
			{"Stat", hears}, {"Lstat", hears}, {"Readlink", hears},
			{"OpenFile", []rule{ // O_CREATE alone does not say whether the file was there
				atStart("if flag&O_CREATE != 0 { recorder.TellPath(name) }"),
				atStart("if flag&(O_CREATE|O_EXCL) != O_CREATE { defer recorder.HearPath(name) }"),
			}},
			{"(p *Process) signal", []rule{atStart("recorder.TellProcesses()")}},
			{"(p *Process) wait", []rule{atStart("defer syscall.RacecheckReaped()")}},
		}
	}
	return nil
}

func pollPatches() []patch {
	const (
		received = "if !fd.IsStream && err == nil { syscall.RacecheckReceived(fd.Sysfd, p[:n], 0) }"
		sending  = "if !fd.IsStream { syscall.RacecheckSending(fd.Sysfd, nil, p) }"
		writev   = "wrote, err = writev(fd.Sysfd, iovecs)"
	)
	return []patch{
		{"(fd *FD) Read", []rule{before("err = fd.eofError(", received)}},
		{"(fd *FD) Write", []rule{before("var nn int", sending)}},
		{"(fd *FD) Writev", []rule{
			before(writev, "size := syscall.RacecheckGathering(fd.Sysfd, iovecs, fd.IsStream)"),
			after(writev, "syscall.RacecheckGave(fd.Sysfd, size, int(wrote), err)"),
		}},
		{"DupCloseOnExec", []rule{before(`return r0, "", nil`, "recorder.Duplicated(fd, r0)")}},
	}
}

// streamPatches record what is sent before its edge and what is received after, which is the kernel's order too.
func streamPatches() []patch {
	const sendfile = "recorder.Sending(outfd, count); defer func() { RacecheckGave(outfd, count, written, err) }()"
	const received = "if err == nil { RacecheckReceived(fd, p[:min(n, len(p))], flags); racecheckFilled(p, n, flags) }"
	return []patch{
		{"read", []rule{atEnd("racecheckTook(fd, len(p), n, 0, err)")}},
		{"write", []rule{atStart("recorder.Sending(fd, len(p))"), atEnd("RacecheckGave(fd, len(p), n, err)")}},
		{"Sendfile", []rule{atStart(sendfile)}},

		{"sendto", []rule{
			atStart("hook.Reads(buf); RacecheckSending(s, to, buf); recorder.Sending(s, len(buf))"),
			atEnd("n := 0; if err == nil { n = len(buf) }; RacecheckGave(s, len(buf), n, err)"),
		}},
		{"sendmsgN", []rule{atStart("hook.Reads(p); hook.Reads(oob); RacecheckSending(fd, ptr, p)")}},
		{"sendmsg", []rule{
			atStart("recorder.Sending(s, int(msg.Iov.Len))"),
			atEnd("RacecheckGave(s, int(msg.Iov.Len), n, err)"),
		}},
		{"recvfrom", []rule{atEnd("racecheckTook(fd, len(p), n, flags, err); " + received)}},
		{"recvmsg", []rule{atEnd("racecheckTook(s, int(msg.Iov.Len), n, flags, err)")}},
		{"recvmsgRaw", []rule{atEnd(received + "; racecheckFilled(oob, oobn, 0)")}},
	}
}

// connectionPatches follow descriptors from their start to their end.
func connectionPatches() []patch {
	return []patch{
		{"socket", []rule{onSuccess("racecheckOpened(fd, typ)")}},
		{"socketpair", []rule{onSuccess("recorder.Paired(int(fd[0]), int(fd[1]))")}},
		{"bind", []rule{atStart("recorder.Binding(racecheckAddressAt(addr).inbox())")}},
		{"Listen", []rule{atStart("racecheckListening(s)")}},
		{"connect", []rule{atStart("dial := racecheckDialing(s, addr)"), atEnd("racecheckDialed(s, dial, addr, err)")}},
		{"Close", []rule{atStart("racecheckClosing(fd); recorder.Closing(fd)")}},
	}
}

func onSuccess(statement string) rule { return atEnd("if err == nil { " + statement + " }") }

func processPatches() []patch {
	locks := atStart("defer recorder.Hear(racecheckFileLock, racecheckLocking(int(fd)))")
	return []patch{
		{"Flock", []rule{locks}},
		{"FcntlFlock", []rule{locks, atStart("recorder.Opaque()")}},
		{"forkExec", []rule{atStart("racecheckSet(&racecheckEver.forked)")}},
		{"wait4", []rule{atEnd("if wpid > 0 { RacecheckReaped(); hook.Fills(rusage) }")}},
	}
}

// systemPatches are for the functions that differ between systems.
func systemPatches() []patch {
	raw := []rule{atStart("recorder.RawSyscall()")}
	signals := []rule{atStart("recorder.TellProcesses()")}
	accepts := []rule{onSuccess("racecheckAccepted(fd, rsa)")}
	pipes := []rule{onSuccess("recorder.Paired(int(p[0]), int(p[1]))")}
	if targetSystem() == "darwin" {
		return []patch{
			{"rawSyscall", raw}, {"rawSyscall6", raw},
			{"kill", signals}, {"accept", accepts}, {"pipe", pipes},
			{"Dup", []rule{onSuccess("recorder.Duplicated(fd, nfd)")}},
			{"Dup2", []rule{onSuccess("recorder.Duplicated(from, to)")}},
			{"Shutdown", []rule{atStart("racecheckShuttingDown(s, how)")}},
		}
	}
	return []patch{
		{"RawSyscall6", raw},
		// These have assembly of their own, or go through the runtime.
		{"Umask", raw}, {"Getuid", raw}, {"Geteuid", raw}, {"Getgid", raw}, {"Getegid", raw},
		{"AllThreadsSyscall", raw}, {"AllThreadsSyscall6", raw},

		{"Kill", signals}, {"Tgkill", signals}, {"accept4", accepts}, {"pipe2", pipes},
		{"Dup", []rule{onSuccess("recorder.Duplicated(oldfd, fd)")}},
		{"Dup3", []rule{onSuccess("recorder.Duplicated(oldfd, newfd)")}},
		{"Shutdown", []rule{atStart("racecheckShuttingDown(fd, how)")}},
		{"Splice", []rule{
			atStart("racecheckWriting(); recorder.Sending(wfd, len)"),
			atStart("if roff != nil || woff != nil { recorder.Opaque() }"),
			atEnd("RacecheckGave(wfd, len, int(n), err); racecheckTook(rfd, len, int(n), 0, err)"),
			onSuccess("racecheckRead()"),
		}},
	}
}

// coverSystemCalls edits the generated functions of package syscall that no
// patch has. They record what they are known to fill, or else count as opaque:
//
//	func Fstat(fd int, stat *Stat_t) (err error) { ...; if err == nil { hook.Fills(stat) }; return }
//	func Select(nfd int, r *FdSet, ...) (n int, err error) { recorder.Opaque(); ... }
func (u *unit) coverSystemCalls() error {
	if !u.standard || u.path != "syscall" || targetSystem() == "windows" {
		return nil
	}
	for _, f := range u.files {
		if !strings.HasPrefix(filepath.Base(f.name), "zsyscall_") {
			continue
		}
		syntax, err := parser.ParseFile(token.NewFileSet(), f.name, f.text, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		offset := func(pos token.Pos) int { return int(pos - syntax.FileStart) }
		var edits []edit
		for _, decl := range syntax.Decls {
			fn, ok := decl.(*ast.FuncDecl)
			if !ok || fn.Body == nil || coveredElsewhere(fn.Name.Name) {
				continue
			}
			for _, param := range fn.Type.Params.List {
				if effect := filled(fn, param); effect != "" {
					end := offset(fn.Body.List[len(fn.Body.List)-1].Pos())
					edits = append(edits, edit{end, end, prefixed("if err == nil { " + effect + " }; ")})
				} else if _, named := param.Type.(*ast.Ident); !named {
					start := offset(fn.Body.Lbrace + 1)
					edits = append(edits, edit{start, start, prefixed("recorder.Opaque();")})
				}
			}
		}
		f.apply(edits)
	}
	return nil
}

// coveredElsewhere reports whether a patch or the callers record the memory of
// a generated function, or its callers only give it their own.
func coveredElsewhere(function string) bool {
	return slices.Contains([]string{
		"read", "write", "pread", "pwrite", "writev", "sendto", "sendmsg", "recvfrom", "recvmsg", "Splice",
		"readlen", "pipe", "pipe2", "socketpair", "accept", "accept4", "getsockname", "getpeername", "wait4",
	}, function)
}

// filled returns the statement that records what a successful call has stored through a parameter, if that is known.
func filled(fn *ast.FuncDecl, param *ast.Field) string {
	name := param.Names[0].Name
	switch typ := types.ExprString(param.Type); {
	case slices.Contains([]string{"*Stat_t", "*Statfs_t", "*Rusage", "*Utsname", "*Sysinfo_t", "*Tms"}, typ):
		return "hook.Fills(" + name + ")"
	case strings.HasPrefix(typ, "[]") && slices.Contains([]string{"Getdents", "Getcwd", "readlinkat", "Readlink", "Getxattr", "Listxattr", "EpollWait"}, fn.Name.Name):
		count := fn.Type.Results.List[0].Names[0].Name // given no room, some say how much they need
		return "hook.Writes(" + name + "[:min(" + count + ", len(" + name + "))])"
	}
	return ""
}
