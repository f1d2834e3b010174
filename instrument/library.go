package instrument

// libraryPatches cover the memory that a package reaches where the compiler does not look.
func libraryPatches(path string) []patch {
	switch path {
	case "bytes":
		index := rule{"bytealg.Index(", "hook.Index("}
		return []patch{
			{"IndexByte", []rule{{"bytealg.IndexByte(", "hook.IndexByte("}}},
			{"Count", []rule{{"bytealg.Count(", "hook.Count("}}},
			{"Compare", []rule{{"bytealg.Compare(", "hook.Compare("}}},
			{"Index", []rule{index}},
			{"IndexRune", []rule{index}},
		}
	case "reflect":
		return []patch{
			{"(v Value) IsZero", []rule{{"return typ.Equal(", "recorder.Reads(v.ptr, int(typ.Size())); return typ.Equal("}}},
			// A slice is known by its first word, which these do not touch.
			{"(v Value) SetLen", []rule{{"s.Len = n", "s.Len, s.Data = n, s.Data"}}},
			{"(v Value) SetCap", []rule{{"s.Cap = n", "s.Cap, s.Data = n, s.Data"}}},
		}
	case "syscall":
		raw := []rule{atStart("recorder.RawSyscall()")}
		switch targetSystem() {
		case "linux":
			return []patch{{"RawSyscall6", raw}, {"Umask", raw}} // which has assembly of its own
		case "darwin":
			return []patch{{"rawSyscall", raw}, {"rawSyscall6", raw}}
		}
	}
	return nil
}
