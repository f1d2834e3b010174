package instrument

// This file has the patches of the two packages named sync.

func mutexPatches() []patch {
	locking := atStart("recorder.Locking()")
	locked := rule{"race.Acquire(unsafe.Pointer(m))", "recorder.Locked(unsafe.Pointer(m), false, wire.Touches)"}
	swap := rule{"atomic.CompareAndSwapInt32(", "recorder.RawCompareAndSwap("}
	add := rule{"atomic.AddInt32(", "recorder.RawAdd("}
	return []patch{
		{"(m *Mutex) Lock", []rule{locking, locked, swap, atStart("_ = atomic.AddInt32")}}, // keeps the import in use
		{"(m *Mutex) TryLock", []rule{locking, locked, swap, {"return false", "return recorder.Tried(unsafe.Pointer(m))"}}},
		{"(m *Mutex) lockSlow", []rule{locked, swap, add}},
		{"(m *Mutex) Unlock", []rule{add, {"race.Release(unsafe.Pointer(m))", "recorder.Unlocking(unsafe.Pointer(m), false)"}}},
		{"(m *Mutex) unlockSlow", []rule{swap}},
	}
}

func rwMutexPatches() []patch {
	const readers, writers = "(unsafe.Pointer(&rw.readerSem))", "(unsafe.Pointer(&rw.writerSem))"
	locking := atStart("recorder.Locking()")
	failed := rule{"return false", "return recorder.Tried(unsafe.Pointer(rw))"}
	shared := rule{"race.Acquire" + readers, "recorder.Locked(unsafe.Pointer(rw), true, 0)"}
	exclusive := rule{"race.Acquire" + readers, "recorder.Locked(unsafe.Pointer(rw), false, 0)"}
	leaving := rule{"race.Read(", "recorder.ReadLock("}
	once := rule{"race.Acquire" + writers, ""}
	return []patch{
		{"(rw *RWMutex) RLock", []rule{locking, shared}},
		{"(rw *RWMutex) TryRLock", []rule{locking, shared, failed}},
		{"(rw *RWMutex) RUnlock", []rule{leaving, {"race.ReleaseMerge" + writers, "recorder.Unlocking(unsafe.Pointer(rw), true)"}}},
		{"(rw *RWMutex) Lock", []rule{locking, exclusive, once}},
		{"(rw *RWMutex) TryLock", []rule{locking, exclusive, once, failed}},
		{"(rw *RWMutex) Unlock", []rule{leaving, {"race.Release" + readers, "recorder.Unlocking(unsafe.Pointer(rw), false)"}}},
	}
}

func syncPatches() []patch {
	return []patch{
		{"(wg *WaitGroup) Add", []rule{atStart("recorder.Adding(unsafe.Pointer(wg), delta)"), {"race.ReleaseMerge(unsafe.Pointer(wg))", ""}}},
		{"(wg *WaitGroup) Wait", []rule{{"race.Acquire(unsafe.Pointer(wg))", "recorder.Acquire(unsafe.Pointer(wg), wire.WaitGroup)"}}},
		{"(p *Pool) Put", []rule{
			{"runtime_randn(4) == 0", "false"}, // a plain build drops nothing at random
			{"race.ReleaseMerge(poolRaceAddr(x))", "recorder.Release(recorder.Pooled(x), wire.Pool)"},
		}},
		{"(p *Pool) Get", []rule{{"race.Acquire(poolRaceAddr(x))", "recorder.Acquire(recorder.Pooled(x), wire.Pool)"}}},
	}
}
