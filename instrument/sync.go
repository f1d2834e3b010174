package instrument

// This file has the patches of the two packages named sync, and of the runtime's part of them.

func mutexPatches() []patch {
	locking := atStart("recorder.Locking(unsafe.Pointer(m))")
	const call = "recorder.Locked(unsafe.Pointer(m), false, wire.Touches|wire.Early"
	locked := rule{"race.Acquire(unsafe.Pointer(m))", call + ")"}
	tried := rule{locked.before, call + "|wire.Polled)"}
	swap := rule{"atomic.CompareAndSwapInt32(", "recorder.RawCompareAndSwap("}
	add := rule{"atomic.AddInt32(", "recorder.RawAdd("}
	sleeps := before("runtime_SemacquireMutex(", "recorder.Contending(unsafe.Pointer(m))")
	unlocking := rule{"race.Release(unsafe.Pointer(m))", "recorder.Unlocking(unsafe.Pointer(m), false, wire.Touches)"}
	return []patch{
		{"(m *Mutex) Lock", []rule{locking, locked, swap, atStart("_ = atomic.AddInt32")}}, // keeps the import in use
		{"(m *Mutex) TryLock", []rule{locking, tried, swap, {"return false", "return recorder.Tried(unsafe.Pointer(m))"}}},
		{"(m *Mutex) lockSlow", []rule{locked, swap, add, sleeps}},
		{"(m *Mutex) Unlock", []rule{add, unlocking}},
		{"(m *Mutex) unlockSlow", []rule{swap, before(`fatal("sync: unlock of`, "recorder.Misused(unsafe.Pointer(m), wire.UnlockOfUnlocked)")}},
	}
}

func rwMutexPatches() []patch {
	const readers, writers = "(unsafe.Pointer(&rw.readerSem))", "(unsafe.Pointer(&rw.writerSem))"
	locking := atStart("recorder.Locking(unsafe.Pointer(rw))")
	failed := rule{"return false", "return recorder.Tried(unsafe.Pointer(rw))"}
	locked := func(details string) rule {
		return rule{"race.Acquire" + readers, "recorder.Locked(unsafe.Pointer(rw), " + details + ")"}
	}
	unlocking := func(reader string) string { return "recorder.Unlocking(unsafe.Pointer(rw), " + reader + ", 0)" }
	leaving := rule{"race.Read(", "recorder.ReadLock("}
	once := rule{"race.Acquire" + writers, ""}
	return []patch{
		{"(rw *RWMutex) RLock", []rule{locking, locked("true, 0")}},
		{"(rw *RWMutex) TryRLock", []rule{locking, locked("true, wire.Polled"), failed}},
		{"(rw *RWMutex) RUnlock", []rule{leaving, {"race.ReleaseMerge" + writers, unlocking("true")}}},
		{"(rw *RWMutex) Lock", []rule{locking, locked("false, 0"), once}},
		{"(rw *RWMutex) TryLock", []rule{locking, locked("false, wire.Polled"), once, failed}},
		{"(rw *RWMutex) Unlock", []rule{leaving, {"race.Release" + readers, unlocking("false")},
			before(`fatal("sync: Unlock of`, "recorder.Misused(unsafe.Pointer(rw), wire.UnlockOfUnlocked)")}},
		{"(rw *RWMutex) rUnlockSlow", []rule{before(`fatal("sync: RUnlock of`, "recorder.Misused(unsafe.Pointer(rw), wire.RUnlockOfUnlocked)")}},
	}
}

func syncPatches() []patch {
	return []patch{
		{"(wg *WaitGroup) Add", []rule{
			atStart("recorder.Adding(unsafe.Pointer(wg), delta)"),
			{"race.ReleaseMerge(unsafe.Pointer(wg))", ""},
			before(`panic("sync: negative`, "recorder.Misused(unsafe.Pointer(wg), wire.NegativeCounter)"),
		}},
		{"(wg *WaitGroup) Wait", []rule{
			atStart("recorder.Waiting(unsafe.Pointer(wg))"),
			{"race.Acquire(unsafe.Pointer(wg))", "recorder.Waited(unsafe.Pointer(wg))"},
		}},
		{"(p *Pool) Put", []rule{
			{"runtime_randn(4) == 0", "false"}, // a plain build drops nothing at random
			{"race.ReleaseMerge(poolRaceAddr(x))", "recorder.Put(x)"},
		}},
		{"(p *Pool) Get", []rule{{"race.Acquire(poolRaceAddr(x))", "recorder.Got(x)"}}},
	}
}

func condPatches() []patch {
	signals := atStart("recorder.Signalling(unsafe.Pointer(l))")
	wakesUpTo := func(end string) rule {
		const wake = "recorder.Signalled(unsafe.Pointer(l), l.notify, end); atomic.Store(&l.notify, end)"
		return rule{"atomic.Store(&l.notify, " + end + ")", "end := " + end + "; " + wake}
	}
	findsNone := after("if t == l.wait.Load() {", "recorder.Observe(unsafe.Pointer(l))")
	return []patch{
		{"notifyListAdd", []rule{atStart("recorder.Enlisting(unsafe.Pointer(l))")}},
		{"notifyListWait", []rule{atStart("defer recorder.Woken(unsafe.Pointer(l), t)")}},
		{"notifyListNotifyOne", []rule{signals, findsNone, wakesUpTo("t+1")}},
		{"notifyListNotifyAll", []rule{signals, wakesUpTo("l.wait.Load()")}},
	}
}
