package instrument

// testingPatches tell the recorder of tests.
func testingPatches() []patch {
	const listTests = "for _, t := range m.tests { recorder.Listed(t.Name) }; " +
		"for _, f := range m.fuzzTargets { recorder.Listed(f.Name) }; for _, e := range m.examples { recorder.Listed(e.Name) }"
	const withheld, passedOn = "recorder.Withheld(&c.name, &c.output)", "recorder.Withheld(&p.name, &p.output)"
	return []patch{
		{"Init", []rule{{`"test.parallel", runtime.GOMAXPROCS(0)`, `"test.parallel", max(runtime.GOMAXPROCS(0), recorder.LeastParallel())`}}},
		{"tRunner", []rule{atStart(`recorder.Test(t.name); recorder.BetweenTests()`), before("t.signal <- signal", `recorder.Test("")`)}},
		{"(t *T) Run", []rule{before("go tRunner(", "recorder.Deputing(); defer recorder.BetweenTests()")}},
		{"(t *T) Parallel", []rule{before("<-t.parent.barrier", "recorder.Pausing()"), after("t.tstate.waitParallel()", "recorder.Resumed(t.name)")}},
		{"(c *common) Fail", []rule{atStart(`recorder.Failed()`), after("c.failed = true", withheld)}},
		{"(c *common) flushToParent", []rule{after("defer c.mu.Unlock()", "if c.failed { defer "+withheld+"; defer "+passedOn+" }")}},
		{"(c *common) SkipNow", []rule{atStart(`recorder.Skipped()`)}},
		{"(eg *InternalExample) processRunResult", []rule{before("passed = false", "recorder.FailedIn(eg.F)")}},
		{"(m *M) Run", []rule{before("m.before()", listTests), before("if anyFailed {", "recorder.Concluded()")}},
		{"fRunner", []rule{atStart(`recorder.Test(f.name)`)}},
		{"(b *B) runN", []rule{atStart(`recorder.Test(b.name); defer recorder.Test("")`)}},
		{"runExample", []rule{atStart(`recorder.Test(eg.Name); defer recorder.Test("")`)}},

		{"(m *M) startAlarm", []rule{
			atStart("defer func() { recorder.Watching(reflect.ValueOf(m.timer).UnsafePointer()) }()"),
			before("m.after()", "recorder.TimingOut()"),
		}},
		// The limit of -parallel keeps tests apart on this machine, and not on a larger one.
		{"(s *testState) waitParallel", []rule{atStart("recorder.ByChance(true); defer recorder.ByChance(false)")}},
	}
}

// clockPatches let the recorder stop the clock, to tell whether a test fails only because a hold takes time.
func clockPatches() []patch {
	const lagging = "if lag := recorder.Lag(mono); lag != 0 { ns := sec*1e9 + int64(nsec) - lag; sec, nsec, mono = ns/1e9, int32(ns%1e9), mono-lag }"
	monotonic := []rule{{"runtimeNano()-startNano", "func(now int64) int64 { return now - recorder.Lag(now) }(runtimeNano())-startNano"}}
	return []patch{{"Now", []rule{after("sec, nsec, mono := runtimeNow()", lagging)}}, {"Since", monotonic}, {"Until", monotonic}}
}
