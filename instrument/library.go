package instrument

// libraryPatches cover the memory and the state that a package reaches where the compiler does not look.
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
	case "strconv":
		appends := func(function, args string) patch {
			call := "strconv." + function + "(dst, " + args + ")"
			return patch{function, []rule{{call, "hook.Appended(len(dst), " + call + ")"}}}
		}
		return []patch{
			appends("AppendBool", "b"),
			appends("AppendInt", "i, base"),
			appends("AppendUint", "i, base"),
			appends("AppendFloat", "f, fmt, prec, bitSize"),
		}
	case "math/rand/v2":
		// The generator's state is one location, as a map is.
		reads, writes := atStart("hook.Reads(hook.FirstByte(&c.state))"), atStart("hook.Writes(hook.FirstByte(&c.state))")
		return []patch{
			{"(c *ChaCha8) Seed", []rule{writes}},
			{"(c *ChaCha8) Uint64", []rule{writes, reads}}, // each goes before the last
			{"(c *ChaCha8) AppendBinary", []rule{reads}},
			{"(c *ChaCha8) UnmarshalBinary", []rule{writes, {"return chacha8rand.", "hook.Reads(data); return chacha8rand."}}},
		}
	case "math/big":
		// See assemblyEffects. Of the operands, only x is left to the assembly.
		return []patch{{"basicMul", []rule{{"for i, d := range y {", "if len(y) > 0 { hook.Reads(x) }; for i, d := range y {"}}}}
	case "crypto/internal/sysrand":
		return []patch{{"Read", []rule{atStart("hook.Writes(b)")}}}
	case "reflect":
		return reflectPatches()
	case "runtime":
		return []patch{
			{"Stack", []rule{atEnd("recorder.Writes(unsafe.Pointer(unsafe.SliceData(buf)), n)")}},
			{"ReadMemStats", []rule{{"_ = m.Alloc", "_ = m.Alloc; recorder.Writes(unsafe.Pointer(m), int(unsafe.Sizeof(*m)))"}}},
		}
	case "os/signal":
		sets := []rule{atStart("recorder.Setting()")}
		return []patch{
			{"Notify", sets},
			{"Stop", sets},
			{"cancel", sets}, // for Ignore and Reset
			{"Ignored", []rule{atStart("defer recorder.SawSettings()")}},
			{"process", []rule{atStart("recorder.HearProcesses()")}},
		}
	}
	return kernelPatches(path)
}

func reflectPatches() []patch {
	// The compiler reports a slice or a string by its first word, so whatever uses another must touch that one too.
	const length = "len(*(*string)(v.ptr))"
	return []patch{
		{"(v Value) Len", []rule{{"(*unsafeheader.Slice)(v.ptr).Len", length}}},
		{"(v Value) lenNonSlice", []rule{{"(*unsafeheader.String)(v.ptr).Len", length}}},
		{"(v Value) Cap", []rule{{"(*unsafeheader.Slice)(v.ptr).Cap", "cap(*(*[]byte)(v.ptr))"}}},
		{"(v Value) Index", []rule{{"uint(s.Len)", "uint(" + length + ")"}}},
		{"(v Value) Slice", []rule{{"j > s.Len", "j > " + length}}},
		{"(v Value) grow", []rule{{"p.Len+n < 0", length + "+n < 0"}}},
		{"(v Value) SetLen", []rule{{"s.Len = n", "s.Len, s.Data = n, s.Data"}}},
		{"(v Value) SetCap", []rule{{"s.Cap = n", "s.Cap, s.Data = n, s.Data"}}},

		// These hand the program's memory to parts of the runtime that report nothing.
		{"(v Value) IsZero", []rule{{"return typ.Equal(", "recorder.Reads(v.ptr, int(typ.Size())); return typ.Equal("}}},
		{"(v Value) send", []rule{{"p = x.ptr", "p = x.ptr; recorder.Reads(p, int(tt.Elem.Size()))"}}},
		{"(v Value) SetMapIndex", []rule{{"e = elem.ptr", "e = elem.ptr; recorder.Reads(e, int(tt.Elem.Size()))"}}},
		{"intToReg", []rule{atStart("recorder.Reads(from, int(argSize))")}},
		{"callReflect", []rule{{"memmove(addr, v.ptr, st.size)", "recorder.Reads(v.ptr, int(st.size)); memmove(addr, v.ptr, st.size)"}}},
	}
}

// lastReturn stands for the return that ends a function. Under -cover a counter may precede it on its line.
const lastReturn = "\n\treturn"

// atEnd adds a statement before that return.
func atEnd(statement string) rule { return rule{lastReturn, statement} }
