package instrument

// This file has the patches of package runtime.

func runtimePatches() []patch {
	return []patch{
		{"schedinit", []rule{{"goenvs()", "goenvs(); hook.Attach()"}}},
		{"mallocgc", []rule{{"racemalloc(x, size-asanRZ)", "hook.Allocated(x, size, elemsize, typ)"}}},
		{"newUserArenaChunk", []rule{{"racemalloc(unsafe.Pointer(span.base()), span.elemsize)", "hook.Allocated(x, span.elemsize, span.elemsize, nil)"}}},
		{"sysUnused", []rule{atStart("recorder.Scavenged(uintptr(v), n)")}},
		{"newproc", []rule{atStart("recorder.Spawning(sys.GetCallerPC())")}},
		{"newcoro", []rule{atStart("recorder.Spawning(sys.GetCallerPC())")}},
		{"os_beforeExit", []rule{atStart("if exitCode != 0 { recorder.Failed() }")}},
		{"fatalpanic", []rule{atStart("hook.Panicked(msgs)")}},
		{"newproc1", []rule{{"newg.racectx = ", "recorder.Retire(newg.racectx); newg.racectx = "}}},

		{"entersyscall", []rule{atStart("recorder.EnterWorld()")}},
		{"exitsyscall", []rule{atStart("recorder.LeaveWorld()")}},
		{"signal_recv", []rule{atStart("recorder.Listening()"), before("return i", "recorder.LeaveWorld()")}},
		{"cgocallbackg1", []rule{atStart("recorder.BeginConcurrency()")}},
		{"cgocall", []rule{atStart("recorder.BeginConcurrency()"), {"raceacquire(", "recorder.Opaque(); raceacquire("}}},

		{"mapclone", []rule{{"map_ = map_.Clone(", "racereadpc(e.data, sys.GetCallerPC(), 0); map_ = map_.Clone("}}},
		{"reflect_typedmemclr", []rule{atStart("racewriterangepc(ptr, typ.Size_, sys.GetCallerPC(), 0)")}},
		{"reflect_typedarrayclear", []rule{atStart("racewriterangepc(ptr, typ.Size_*uintptr(len), sys.GetCallerPC(), 0)")}},
	}
}

// statePatches cover what the runtime tells a program about itself.
func statePatches() []patch {
	// A change is logged on both sides of it, and so is a look. Whichever value
	// a look finds, the log then has it next to the right end of the change.
	sets := []rule{atStart("recorder.Setting(); defer recorder.Setting()")}
	surveys := []rule{atStart("defer recorder.Surveyed()")}
	return []patch{
		{"setGCPercent", sets},
		{"setMemoryLimit", sets},
		{"setMaxStack", sets},
		{"setMaxThreads", sets},
		{"SetMutexProfileFraction", sets},
		{"GOMAXPROCS", []rule{atStart("recorder.SawSettings(); defer recorder.SawSettings(); if n > 0 { recorder.Setting(); defer recorder.Setting() }")}},
		{"SetDefaultGOMAXPROCS", sets},

		{"NumGoroutine", surveys},
		{"NumCgoCall", surveys},
		{"ReadMemStats", surveys},
		{"readMetrics", surveys},
		{"readGCStats", surveys},
		{"goroutineProfileWithLabels", surveys},
		{"Stack", []rule{atStart("if all { defer recorder.Surveyed() }")}},
		{"internal_weak_runtime_makeStrongFromWeak", []rule{{"return nil", "recorder.Surveyed(); return nil"}}},
	}
}

func timerPatches() []patch {
	adjusts := []rule{atStart("recorder.Adjusting(unsafe.Pointer(t)); defer recorder.Adjusted(unsafe.Pointer(t), t.c)")}
	return []patch{
		{"stopTimer", adjusts},
		{"resetTimer", adjusts},
		{"timeSleep", []rule{before("gp.sleepWhen = when", "recorder.SettingTimer(unsafe.Pointer(t))")}},
		{"(t *timer) modify", []rule{atStart("recorder.SettingTimer(unsafe.Pointer(t))")}},
		{"(t *timer) unlockAndRun", []rule{after("raceacquirectx(tsLocal.raceCtx, unsafe.Pointer(t))",
			"if bubble != nil { recorder.FireInBubble(tsLocal.raceCtx, unsafe.Pointer(&bubble.timers)) }")}},
	}
}

// snapshotPatches lend the recorder the collector's search for goroutines that nobody can wake.
func snapshotPatches() []patch {
	const mark = "casgstatus(gp, _Gwaiting, _Gleaked)"
	const followWeak = "if recorder.FollowsWeak() { " + // a handle is a word with the address of its object
		"scanblock(uintptr(unsafe.Pointer(spw.handle)), goarch.PtrSize, &oneptrmask[0], gcw, nil) }"
	return []patch{
		{"findGoroutineLeaks", []rule{{mark, "if !hook.Unreachable(gp) { " + mark + " }"}}},
		{"(gp *g) isMaybeRunnable", []rule{before("switch gp.waitreason {", "if hook.StaysBlocked(gp) { return false }")}},
		{"(gp *g) internalBlocked", []rule{atStart("if hook.Searches(gp) { return false }")}},
		{"coroswitch", []rule{atStart("recorder.Suspending(unsafe.Pointer(c))")}},
		{"newproc1", []rule{before("newg.raceignore = 0", "recorder.Given(newg.racectx, uintptr(unsafe.Pointer(fn)))")}},
		{"newTimer", []rule{before("t.modify(", "hook.MadeTimer(t, arg)")}},
		{"selectgo", []rule{before("nextp = &gp.waiting", "hook.ParksInSelect(scases, nsends)")}},
		{"(ts *timers) check", []rule{atStart("if bubble == nil && recorder.HoldsTimers() { return now, 0, false }")}},
		{"markrootSpans", []rule{after("spw := (*specialWeakHandle)(unsafe.Pointer(sp))", followWeak)}},
		{"checkdead", []rule{before(`fatal("all goroutines are asleep`, "recorder.AllAsleep()")}},
	}
}
