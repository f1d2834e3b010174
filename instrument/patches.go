package instrument

import (
	"fmt"
	"slices"
	"strings"
)

// A patch changes one function of the standard library. Each rule in it shows
// text before and after, and applies wherever the function has that text.
type patch struct {
	function string // its declaration, up to the parameters
	rules    []rule
}

// A rule with nothing before adds a statement at the start of the function.
type rule struct{ before, after string }

func atStart(statement string) rule { return rule{"", statement} }

// patches returns the patches of a package of the standard library.
func patches(path string) []patch {
	switch path {
	case "runtime":
		return slices.Concat(runtimePatches(), statePatches(), channelPatches())
	case "internal/sync":
		return mutexPatches()
	case "sync":
		return append(rwMutexPatches(), syncPatches()...)
	case "testing":
		return []patch{
			{"tRunner", []rule{atStart(`rcTest(t.name)`)}},
			{"(c *common) Fail", []rule{atStart(`rcFailed()`)}},
			{"fRunner", []rule{atStart(`rcTest(f.name)`)}},
			{"(b *B) runN", []rule{atStart(`rcTest(b.name); defer rcTest("")`)}},
			{"runExample", []rule{atStart(`rcTest(eg.Name); defer rcTest("")`)}},
		}
	case "bytes":
		index := rule{"bytealg.Index(", "rcIndex("}
		return []patch{
			{"IndexByte", []rule{{"bytealg.IndexByte(", "rcIndexByte("}}},
			{"Count", []rule{{"bytealg.Count(", "rcCount("}}},
			{"Compare", []rule{{"bytealg.Compare(", "rcCompare("}}},
			{"Index", []rule{index}},
			{"IndexRune", []rule{index}},
		}
	case "reflect":
		return []patch{
			{"(v Value) IsZero", []rule{{"return typ.Equal(", "rcReadRange(v.ptr, int(typ.Size())); return typ.Equal("}}},
			// A slice is known by its first word, which these do not touch.
			{"(v Value) SetLen", []rule{{"s.Len = n", "s.Len, s.Data = n, s.Data"}}},
			{"(v Value) SetCap", []rule{{"s.Cap = n", "s.Cap, s.Data = n, s.Data"}}},
		}
	case "syscall":
		raw := []rule{atStart("rcRawSyscall()")}
		switch targetSystem() {
		case "linux":
			return []patch{{"RawSyscall6", raw}, {"Umask", raw}} // which has assembly of its own
		case "darwin":
			return []patch{{"rawSyscall", raw}, {"rawSyscall6", raw}}
		}
	}
	return nil
}

func runtimePatches() []patch {
	timer := atStart("rcMutate(unsafe.Pointer(t)); defer rcObserve(unsafe.Pointer(t))")
	signal := []rule{
		atStart("rcObserve(unsafe.Pointer(l))"),
		{"lockWithRank(", "rcRelease(unsafe.Pointer(l), wire_Cond); lockWithRank("},
	}
	return []patch{
		{"schedinit", []rule{{"goenvs()", "goenvs(); rcAttach()"}}},
		{"mallocgc", []rule{{"racemalloc(x, size-asanRZ)", "rcAllocated(x, size, typ)"}}},
		{"newUserArenaChunk", []rule{{"racemalloc(unsafe.Pointer(span.base()), span.elemsize)", "rcAllocated(x, span.elemsize, nil)"}}},
		{"newproc", []rule{atStart("rcSpawning(sys.GetCallerPC())")}},
		{"newproc1", []rule{{"newg.racectx = ", "rcRetire(newg.racectx); newg.racectx = "}}},

		{"entersyscall", []rule{atStart("rcEnterWorld()")}},
		{"exitsyscall", []rule{atStart("rcLeaveWorld()")}},
		{"signal_recv", []rule{{"return i", "rcLeaveWorld(); return i"}}},
		{"cgocall", []rule{{"raceacquire(", "rcOpaque(); raceacquire("}}},

		{"stopTimer", []rule{timer}},
		{"resetTimer", []rule{timer}},
		{"notifyListAdd", []rule{atStart("rcMutate(unsafe.Pointer(l))")}},
		{"notifyListWait", []rule{atStart("defer rcAcquire(unsafe.Pointer(l), wire_Cond)")}},
		{"notifyListNotifyOne", signal},
		{"notifyListNotifyAll", signal},

		{"mapclone", []rule{{"map_ = map_.Clone(", "racereadpc(e.data, sys.GetCallerPC(), 0); map_ = map_.Clone("}}},
		{"reflect_typedmemclr", []rule{atStart("racewriterangepc(ptr, typ.Size_, sys.GetCallerPC(), 0)")}},
		{"reflect_typedarrayclear", []rule{atStart("racewriterangepc(ptr, typ.Size_*uintptr(len), sys.GetCallerPC(), 0)")}},
	}
}

// statePatches cover what the runtime tells a program about itself.
func statePatches() []patch {
	sets := []rule{atStart("rcSetting(); defer rcSawSettings()")}
	surveys := []rule{atStart("defer rcSurveyed()")}
	return []patch{
		{"setGCPercent", sets},
		{"setMemoryLimit", sets},
		{"setMaxStack", sets},
		{"setMaxThreads", sets},
		{"SetMutexProfileFraction", sets},
		{"GOMAXPROCS", []rule{atStart("if n > 0 { rcSetting() }; defer rcSawSettings()")}},

		{"NumGoroutine", surveys},
		{"ReadMemStats", surveys},
		{"readMetrics", surveys},
		{"readGCStats", surveys},
		{"goroutineProfileWithLabels", surveys},
		{"Stack", []rule{atStart("if all { defer rcSurveyed() }")}},
		{"internal_weak_runtime_makeStrongFromWeak", []rule{{"return nil", "rcSurveyed(); return nil"}}},
	}
}

func channelPatches() []patch {
	const observe = " rcObserve(unsafe.Pointer(c));"
	sent := rule{"racenotify(c, c.sendx, nil)", "rcBuffered(c, getg(), wire_Send, c.sendx)"}
	received := rule{"racenotify(c, c.recvx, nil)", "rcBuffered(c, getg(), wire_Receive, c.recvx)"}
	closed := rule{"raceacquire(c.raceaddr())", "rcClosed(c, getg())"}
	tries := atStart("rcChannelOp(block)")
	parks := rule{"mysg := acquireSudog()", "rcParking(); mysg := acquireSudog()"}
	wouldBlock := rule{"\n\tif !block {", "\n\tif !block {" + observe}
	return []patch{
		{"chansend", []rule{tries, sent, parks, wouldBlock, {"&& full(c) {", "&& full(c) {" + observe}}},
		{"chanrecv", []rule{tries, received, closed, parks, wouldBlock, {"(&c.closed) == 0 {", "(&c.closed) == 0 {" + observe}}},
		{"selectgo", []rule{
			tries, sent, received, closed,
			{"casi = -1", "casi = -1; rcDefault(scases)"},
			{"nextp = &gp.waiting", "rcParking(); nextp = &gp.waiting"},
		}},
		{"chanlen", []rule{{"return int(c.qcount)", "n := c.qcount;" + observe + " return int(n)"}}},
		{"closechan", []rule{
			{"racerelease(c.raceaddr())", "rcClose(c)"},
			{"raceacquireg(gp, c.raceaddr())", "rcClosed(c, gp)"},
		}},
		{"send", []rule{
			{"racesync(c, sg)", "rcRendezvous(getg(), sg.g)"},
			{"racenotify(c, c.recvx, nil)", "rcBuffered(c, getg(), wire_Send, c.recvx)"},
			{"racenotify(c, c.recvx, sg)", "rcBuffered(c, sg.g, wire_Receive, c.recvx)"},
		}},
		{"recv", []rule{
			received,
			{"racesync(c, sg)", "rcRendezvous(sg.g, getg())"},
			{"racenotify(c, c.recvx, sg)", "rcBuffered(c, sg.g, wire_Send, c.recvx)"},
		}},
	}
}

func mutexPatches() []patch {
	locking := atStart("rcLocking()")
	locked := rule{"race.Acquire(unsafe.Pointer(m))", "rcLocked(unsafe.Pointer(m), false, wire_Touches)"}
	swap := rule{"atomic.CompareAndSwapInt32(", "rcRawCompareAndSwap("}
	add := rule{"atomic.AddInt32(", "rcRawAdd("}
	return []patch{
		{"(m *Mutex) Lock", []rule{locking, locked, swap, atStart("_ = atomic.AddInt32")}}, // keeps the import in use
		{"(m *Mutex) TryLock", []rule{locking, locked, swap, {"return false", "return rcTried(unsafe.Pointer(m))"}}},
		{"(m *Mutex) lockSlow", []rule{locked, swap, add}},
		{"(m *Mutex) Unlock", []rule{add, {"race.Release(unsafe.Pointer(m))", "rcUnlocking(unsafe.Pointer(m), false)"}}},
		{"(m *Mutex) unlockSlow", []rule{swap}},
	}
}

func rwMutexPatches() []patch {
	const readers, writers = "(unsafe.Pointer(&rw.readerSem))", "(unsafe.Pointer(&rw.writerSem))"
	locking := atStart("rcLocking()")
	failed := rule{"return false", "return rcTried(unsafe.Pointer(rw))"}
	shared := rule{"race.Acquire" + readers, "rcLocked(unsafe.Pointer(rw), true, 0)"}
	exclusive := rule{"race.Acquire" + readers, "rcLocked(unsafe.Pointer(rw), false, 0)"}
	leaving := rule{"race.Read(", "rcReadLock("}
	once := rule{"race.Acquire" + writers, ""}
	return []patch{
		{"(rw *RWMutex) RLock", []rule{locking, shared}},
		{"(rw *RWMutex) TryRLock", []rule{locking, shared, failed}},
		{"(rw *RWMutex) RUnlock", []rule{leaving, {"race.ReleaseMerge" + writers, "rcUnlocking(unsafe.Pointer(rw), true)"}}},
		{"(rw *RWMutex) Lock", []rule{locking, exclusive, once}},
		{"(rw *RWMutex) TryLock", []rule{locking, exclusive, once, failed}},
		{"(rw *RWMutex) Unlock", []rule{leaving, {"race.Release" + readers, "rcUnlocking(unsafe.Pointer(rw), false)"}}},
	}
}

func syncPatches() []patch {
	return []patch{
		{"(wg *WaitGroup) Add", []rule{atStart("wg.rcAdding(delta)"), {"race.ReleaseMerge(unsafe.Pointer(wg))", ""}}},
		{"(wg *WaitGroup) Wait", []rule{{"race.Acquire(unsafe.Pointer(wg))", "rcAcquire(unsafe.Pointer(wg), wire_WaitGroup)"}}},
		{"(p *Pool) Put", []rule{
			{"runtime_randn(4) == 0", "false"}, // a plain build drops nothing at random
			{"race.ReleaseMerge(poolRaceAddr(x))", "rcRelease(rcPooled(x), wire_Pool)"},
		}},
		{"(p *Pool) Get", []rule{{"race.Acquire(poolRaceAddr(x))", "rcAcquire(rcPooled(x), wire_Pool)"}}},
	}
}

// patch applies the package's patches. One that does not fit is an error,
// because a gap in the trace would lead to false reports.
func (u *unit) patch() error {
	if !u.standard {
		return nil
	}
	for _, p := range patches(u.path) {
		if err := p.apply(u.files); err != nil {
			return fmt.Errorf("%w; this version of Go needs a newer racecheck", err)
		}
	}
	return nil
}

func (p patch) apply(files []*file) error {
	for _, f := range files {
		start := strings.Index(f.text, "\nfunc "+p.function+"(")
		if start < 0 {
			continue
		}
		start += strings.Index(f.text[start:], " {") + len(" {")
		end := start + strings.Index(f.text[start:], "\n}\n")
		body := f.text[start:end]
		for _, r := range p.rules {
			switch {
			case r.before == "":
				body = " " + r.after + ";" + body
			case strings.Contains(body, r.before):
				body = strings.ReplaceAll(body, r.before, r.after)
			default:
				return fmt.Errorf("func %s lacks %q", p.function, r.before)
			}
		}
		f.apply([]edit{{start, end, body}})
		return nil
	}
	return fmt.Errorf("func %s is missing", p.function)
}
