package generate

// In the code below, # stands for the number of the variable, and WRITE and READ
// for its accesses.

// A shape is a kind of variable, with two accesses that conflict.
type shape struct{ declare, write, read string }

func shapes() []shape {
	return []shape{
		{"var x# int", "x#++", "use(x#)"},
		{"var x# string", `x# = "set"`, "use(len(x#))"},
		{"var x# any", "x# = t", "use(x#)"},
		{"x# := new(struct{ a, b byte; c [5]int })", "x#.b = 1", "use(*x#)"},
		{"var x# [3]int16", "x# = [3]int16{1, 2, 3}", "use(x#[1])"},
		{"x# := make([]byte, 40)", `copy(x#[7:], "some text")`, "use(string(x#))"},
		{"x# := make([]int, 9)", "clear(x#)", "use(x#[8])"},
		{"var x# []*int", "x# = append(x#, nil)", "use(len(x#))"},
		{"x# := map[int]int{}", "x#[1] = 1", "use(x#[2])"},
	}
}

// A protocol keeps two goroutines from racing. If the second plays broken in
// place of its role, they race in some schedule, and both still end.
type protocol struct {
	declare string
	roles   [2]string
	broken  string
}

func protocols() []protocol {
	return []protocol{
		exclusion("var s# sync.Mutex", "s#.Lock()", "s#.Unlock()"),
		exclusion("var s# sync.Mutex", "for !s#.TryLock() { runtime.Gosched() }", "s#.Unlock()"),
		exclusion("s# := make(chan struct{}, 1)", "s# <- struct{}{}", "<-s#"),
		exclusion("s# := make(chan int, 1); s# <- 1", "<-s#", "s# <- 1"),
		exclusion("var s# atomic.Bool", "for !s#.CompareAndSwap(false, true) { runtime.Gosched() }", "s#.Store(false)"),
		{
			"var s# sync.RWMutex",
			[2]string{"s#.Lock() WRITE s#.Unlock()", "s#.RLock() READ s#.RUnlock()"},
			"s#.RLock(); s#.RUnlock() READ",
		},
		{
			"var s# sync.Once",
			[2]string{"s#.Do(func() { WRITE })", "s#.Do(func() { WRITE }) READ"},
			"READ",
		},
		{
			"var s# sync.Mutex; done# := new(bool)",
			[2]string{"WRITE s#.Lock(); *done# = true; s#.Unlock()", "s#.Lock(); seen# := *done#; s#.Unlock(); if seen# { READ }"},
			"s#.Lock(); s#.Unlock() READ",
		},
		{
			"var s# sync.Mutex; var closed# bool",
			[2]string{"s#.Lock(); if !closed# { WRITE }; s#.Unlock()", "s#.Lock(); closed# = true; s#.Unlock() READ"},
			"s#.Lock(); s#.Unlock() READ",
		},
		{
			"var s# atomic.Int32",
			[2]string{"WRITE s#.Add(1)", "if s#.Add(1) == 2 { READ }"},
			"s#.Add(1) READ",
		},
		{
			"var s# sync.Pool",
			[2]string{"WRITE s#.Put(t)", "if s#.Get() != nil { READ }"},
			"s#.Get() READ",
		},
		{
			"s# := make(chan int, 1)",
			[2]string{"WRITE s# <- 1", "select { case <-s#: READ default: }"},
			"READ select { case <-s#: ; default: }",
		},
		handOver("s# := make(chan int)", "s# <- 1", "<-s#"),
		handOver("s# := make(chan int)", "<-s#", "s# <- 1"),
		handOver("s# := make(chan int, 2)", "s# <- 1", "<-s#"),
		handOver("s# := make(chan int, 1); s# <- 0", "<-s#", "s# <- 1"),
		handOver("s# := make(chan int)", "close(s#)", "for range s# {}"),
		handOver("s# := make(chan int)", "s# <- 1", "select { case <-s#: ; case <-t.Context().Done(): }"),
		handOver("var s# sync.WaitGroup; s#.Add(1)", "s#.Done()", "s#.Wait()"),
		handOver("var s# sync.Mutex; s#.Lock()", "s#.Unlock()", "s#.Lock()"),
		handOver("s# := sync.NewCond(new(sync.Mutex)); var done# bool",
			"s#.L.Lock(); done# = true; s#.L.Unlock(); s#.Signal()", "s#.L.Lock(); for !done# { s#.Wait() }; s#.L.Unlock()"),
		handOver("var s# atomic.Pointer[int]", "s#.Store(new(int))", "for s#.Load() == nil { runtime.Gosched() }"),
		handOver("var s# atomic.Value", "s#.Store(1)", "for s#.Load() == nil { runtime.Gosched() }"),
		handOver("var s# sync.Map", "s#.Store(1, 1)", "for !s#.CompareAndDelete(1, 1) { runtime.Gosched() }"),
		handOver("s#, cancel# := context.WithCancel(t.Context())", "cancel#()", "<-s#.Done()"),
		handOver("s# := make(chan int)", "time.AfterFunc(0, func() { close(s#) })", "<-s#"),
		handOver("s# := make(chan int)", "go close(s#)", "<-s#"),
		handOver("r#, w# := io.Pipe()", "w#.Close()", "io.ReadAll(r#)"),
	}
}

// exclusion has both accesses between enter and leave. Broken, the read comes after leave.
func exclusion(declare, enter, leave string) protocol {
	return protocol{declare, [2]string{enter + " WRITE " + leave, enter + " READ " + leave}, enter + "; " + leave + " READ"}
}

// handOver has the write before signal, and the read after wait. Broken, the read comes before.
func handOver(declare, signal, wait string) protocol {
	return protocol{declare, [2]string{"WRITE " + signal, wait + " READ"}, "READ " + wait}
}
