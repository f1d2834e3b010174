package instrument

// This file has the patches of package runtime.

func runtimePatches() []patch {
	timer := atStart("recorder.Mutate(unsafe.Pointer(t)); defer recorder.Observe(unsafe.Pointer(t))")
	signal := []rule{
		atStart("recorder.Observe(unsafe.Pointer(l))"),
		{"lockWithRank(", "recorder.Release(unsafe.Pointer(l), wire.Cond); lockWithRank("},
	}
	return []patch{
		{"schedinit", []rule{{"goenvs()", "goenvs(); hook.Attach()"}}},
		{"mallocgc", []rule{{"racemalloc(x, size-asanRZ)", "hook.Allocated(x, size, typ)"}}},
		{"newUserArenaChunk", []rule{{"racemalloc(unsafe.Pointer(span.base()), span.elemsize)", "hook.Allocated(x, span.elemsize, nil)"}}},
		{"newproc", []rule{atStart("recorder.Spawning(sys.GetCallerPC())")}},
		{"newproc1", []rule{{"newg.racectx = ", "recorder.Retire(newg.racectx); newg.racectx = "}}},

		{"entersyscall", []rule{atStart("recorder.EnterWorld()")}},
		{"exitsyscall", []rule{atStart("recorder.LeaveWorld()")}},
		{"signal_recv", []rule{{"return i", "recorder.LeaveWorld(); return i"}}},
		{"cgocall", []rule{{"raceacquire(", "recorder.Opaque(); raceacquire("}}},

		{"stopTimer", []rule{timer}},
		{"resetTimer", []rule{timer}},
		{"notifyListAdd", []rule{atStart("recorder.Mutate(unsafe.Pointer(l))")}},
		{"notifyListWait", []rule{atStart("defer recorder.Acquire(unsafe.Pointer(l), wire.Cond)")}},
		{"notifyListNotifyOne", signal},
		{"notifyListNotifyAll", signal},

		{"mapclone", []rule{{"map_ = map_.Clone(", "racereadpc(e.data, sys.GetCallerPC(), 0); map_ = map_.Clone("}}},
		{"reflect_typedmemclr", []rule{atStart("racewriterangepc(ptr, typ.Size_, sys.GetCallerPC(), 0)")}},
		{"reflect_typedarrayclear", []rule{atStart("racewriterangepc(ptr, typ.Size_*uintptr(len), sys.GetCallerPC(), 0)")}},
	}
}

// statePatches cover what the runtime tells a program about itself.
func statePatches() []patch {
	sets := []rule{atStart("recorder.Setting(); defer recorder.SawSettings()")}
	surveys := []rule{atStart("defer recorder.Surveyed()")}
	return []patch{
		{"setGCPercent", sets},
		{"setMemoryLimit", sets},
		{"setMaxStack", sets},
		{"setMaxThreads", sets},
		{"SetMutexProfileFraction", sets},
		{"GOMAXPROCS", []rule{atStart("if n > 0 { recorder.Setting() }; defer recorder.SawSettings()")}},

		{"NumGoroutine", surveys},
		{"ReadMemStats", surveys},
		{"readMetrics", surveys},
		{"readGCStats", surveys},
		{"goroutineProfileWithLabels", surveys},
		{"Stack", []rule{atStart("if all { defer recorder.Surveyed() }")}},
		{"internal_weak_runtime_makeStrongFromWeak", []rule{{"return nil", "recorder.Surveyed(); return nil"}}},
	}
}

func channelPatches() []patch {
	const observe = " recorder.Observe(unsafe.Pointer(c));"
	sent := rule{"racenotify(c, c.sendx, nil)", "hook.Buffered(c, getg(), wire.Send, c.sendx)"}
	received := rule{"racenotify(c, c.recvx, nil)", "hook.Buffered(c, getg(), wire.Receive, c.recvx)"}
	closed := rule{"raceacquire(c.raceaddr())", "recorder.Closed(unsafe.Pointer(c), getg().racectx)"}
	tries := atStart("recorder.ChannelOp(block)")
	parks := rule{"mysg := acquireSudog()", "recorder.Parking(); mysg := acquireSudog()"}
	wouldBlock := rule{"\n\tif !block {", "\n\tif !block {" + observe}
	return []patch{
		{"chansend", []rule{tries, sent, parks, wouldBlock, {"&& full(c) {", "&& full(c) {" + observe}}},
		{"chanrecv", []rule{tries, received, closed, parks, wouldBlock, {"(&c.closed) == 0 {", "(&c.closed) == 0 {" + observe}}},
		{"selectgo", []rule{
			tries, sent, received, closed,
			{"casi = -1", "casi = -1; hook.Default(scases)"},
			{"nextp = &gp.waiting", "recorder.Parking(); nextp = &gp.waiting"},
		}},
		{"chanlen", []rule{{"return int(c.qcount)", "n := c.qcount;" + observe + " return int(n)"}}},
		{"closechan", []rule{
			{"racerelease(c.raceaddr())", "recorder.Close(unsafe.Pointer(c))"},
			{"raceacquireg(gp, c.raceaddr())", "recorder.Closed(unsafe.Pointer(c), gp.racectx)"},
		}},
		{"send", []rule{
			{"racesync(c, sg)", "recorder.Rendezvous(getg().racectx, sg.g.racectx)"},
			{"racenotify(c, c.recvx, nil)", "hook.Buffered(c, getg(), wire.Send, c.recvx)"},
			{"racenotify(c, c.recvx, sg)", "hook.Buffered(c, sg.g, wire.Receive, c.recvx)"},
		}},
		{"recv", []rule{
			received,
			{"racesync(c, sg)", "recorder.Rendezvous(sg.g.racectx, getg().racectx)"},
			{"racenotify(c, c.recvx, sg)", "hook.Buffered(c, sg.g, wire.Send, c.recvx)"},
		}},
	}
}
