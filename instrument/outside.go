package instrument

// outsidePatches tell the recorder of effects: the calls that change something outside the process.
// Only on Linux do all system calls pass one place. Elsewhere, racecheck takes every test to have effects.
func outsidePatches(path string) []patch {
	if targetSystem() != "linux" {
		return nil
	}
	excusedIf := func(condition string) rule {
		return atStart("if " + condition + " { defer recorder.Excuse(recorder.Excuse(true)) }")
	}
	switch excused := []rule{excusedIf("true")}; path {
	case "runtime":
		return []patch{{"cgocall", []rule{atStart("hook.CallingC(sys.GetCallerPC())")}}}
	case "syscall":
		const withSix = "racecheckCalling(trap, a1, a2, a3, a4, a5, a6)"
		return []patch{
			{"Syscall", []rule{atStart("racecheckCalling(trap, a1, a2, a3, 0, 0, 0)")}},
			{"Syscall6", []rule{atStart(withSix)}},
			{"RawSyscall6", []rule{atStart("if !hook.InSystemCall() { " + withSix + " }")}}, // or else it is one of those two
			{"forkExec", []rule{atStart("recorder.Affect(wire.OnProcess)")}},
		}
	case "os":
		temporary := excusedIf(`dir == "" || hook.IsTempDir(dir)`)
		const made = "if err == nil { hook.MadeTemporary(name) }"
		return []patch{
			{"MkdirTemp", []rule{temporary, after("err := Mkdir(name, 0700)", made)}},
			{"CreateTemp", []rule{temporary, after("O_RDWR|O_CREATE|O_EXCL, 0600)", made)}},
			{"(p *Process) signal", []rule{excusedIf("p.Pid == Getpid()")}},
		}
	// The go command has asked for what these write, and no re-run is asked for it.
	case "testing":
		return []patch{{"(m *M) before", excused}, {"(m *M) after", excused}, {"(c *common) makeArtifactDir", excused}}
	case "testing/internal/testdeps":
		return []patch{{"(TestDeps) CoordinateFuzzing", excused}}
	}
	return nil
}
