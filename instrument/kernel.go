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
		return slices.Concat(streamPatches(), processPatches(), systemPatches())
	case "internal/poll":
		const datagram = "if !fd.IsStream { syscall.RacecheckSending(fd.Sysfd, nil) }; "
		const writev = "wrote, err = writev(fd.Sysfd, iovecs)"
		return []patch{
			{"(fd *FD) Read", []rule{{"err = fd.eofError(", "if !fd.IsStream && err == nil { syscall.RacecheckReceived(fd.Sysfd) }; err = fd.eofError("}}},
			{"(fd *FD) Write", []rule{{"var nn int", datagram + "var nn int"}}},
			{"(fd *FD) Writev", []rule{{writev, "syscall.RacecheckGathering(iovecs); " + datagram + writev + "; syscall.RacecheckMoved(fd.Sysfd, int(wrote), err)"}}},
		}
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

// streamPatches record what is sent before its edge and what is received after, which is the kernel's order too.
func streamPatches() []patch {
	moved := []rule{atEnd("RacecheckMoved(fd, n, err)")}
	return []patch{
		{"read", moved},
		{"write", moved},
		{"Close", []rule{atStart("racecheckClosing(fd)")}},

		{"sendto", []rule{atStart("hook.Reads(buf); RacecheckSending(s, to)"), atEnd("RacecheckMoved(s, 1, err)")}},
		{"sendmsgN", []rule{atStart("hook.Reads(p); hook.Reads(oob); RacecheckSending(fd, ptr)")}},
		{"sendmsg", []rule{atEnd("RacecheckMoved(s, 1, err)")}},
		{"recvfrom", []rule{atEnd("RacecheckMoved(fd, n, err); if err == nil { RacecheckReceived(fd); racecheckFilled(p, n, flags) }")}},
		{"recvmsg", []rule{atEnd("RacecheckMoved(s, n, err); if err == nil { RacecheckReceived(s) }")}},
		{"recvmsgRaw", []rule{atEnd("racecheckFilled(p, n, flags); racecheckFilled(oob, oobn, 0)")}},

		{"Listen", []rule{atStart("recorder.Tell(racecheckListener, racecheckOwnPort(s))")}},
		{"connect", []rule{
			atStart("recorder.Tell(racecheckInbox, racecheckPort(addr))"),
			atEnd("recorder.Hear(racecheckListener, racecheckPort(addr))"),
		}},
	}
}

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
	accepts := []rule{atEnd("if err == nil { recorder.Hear(racecheckInbox, racecheckOwnPort(s)) }")}
	if targetSystem() == "darwin" {
		return []patch{
			{"rawSyscall", raw}, {"rawSyscall6", raw},
			{"kill", signals}, {"accept", accepts},
			{"Shutdown", []rule{atStart("racecheckClosing(s)")}},
		}
	}
	return []patch{
		{"RawSyscall6", raw},
		// These have assembly of their own, or go through the runtime.
		{"Umask", raw}, {"Getuid", raw}, {"Geteuid", raw}, {"Getgid", raw}, {"Getegid", raw},
		{"AllThreadsSyscall", raw}, {"AllThreadsSyscall6", raw},

		{"Kill", signals}, {"Tgkill", signals}, {"accept4", accepts},
		{"Shutdown", []rule{atStart("racecheckClosing(fd)")}},
		{"Splice", []rule{
			atStart("racecheckWriting(); if roff != nil || woff != nil { recorder.Opaque() }"),
			atEnd("RacecheckMoved(rfd, int(n), err); if err == nil { racecheckRead() }"),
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
