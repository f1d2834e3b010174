// Free of races. In each, the message that orders two accesses travels where a
// recorder does not easily look.
package unseen

import (
	"encoding/json"
	"io"
	"net"
	"runtime"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// handOver touches data only if get has seen set, and both run under one lock.
func handOver(set func(), get func() bool) {
	var mu sync.Mutex
	data := new(int)
	inTurn(func() {
		*data = 1
		mu.Lock()
		set()
		mu.Unlock()
	}, func() {
		mu.Lock()
		seen := get()
		mu.Unlock()
		if seen {
			*data++
		}
	})
}

// A close that panics has read the channel's state.
func TestNoRaceSecondCloseRecovers(t *testing.T) {
	quit := make(chan struct{})
	wasClosed := func() (already bool) {
		defer func() { already = recover() != nil }()
		close(quit)
		return false
	}
	handOver(func() { wasClosed() }, wasClosed)
}

// The digits are written by a package that the compiler never instruments.
func TestNoRaceDigitsAsFlag(t *testing.T) {
	status := make([]byte, 8)
	handOver(func() { strconv.AppendInt(status[:0], 700, 10) }, func() bool { return status[0] == '7' })
}

// A bubble's clock moves only when all its goroutines are blocked.
func TestNoRaceBubbleTimers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		step := 0
		go func() {
			step = 1
			<-time.After(time.Second)
		}()
		<-time.After(2 * time.Second)
		use(step)
	})
}

// The reader sees the end of the stream only after the writer has closed it.
func TestNoRaceEndOfStream(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	client, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	server, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	var status string
	inTurn(func() {
		status = "finished"
		server.Close()
	}, func() {
		io.Copy(io.Discard, client)
		use(status)
	})
}

// A step that begins after the stopper's section sees done closed. This needs two cores.
func TestNoRacePolledShutdown(t *testing.T) {
	for range 200 {
		var mu sync.Mutex
		var worker sync.WaitGroup
		steps, done := new(int), make(chan struct{})
		step := func() bool {
			mu.Lock()
			defer mu.Unlock()
			select {
			case <-done:
				return false
			default:
			}
			*steps++
			return true
		}
		worker.Go(func() {
			for step() {
			}
		})
		time.Sleep(100 * time.Microsecond)
		close(done)
		mu.Lock() // waits for a step that is under way
		mu.Unlock()
		use(*steps)
		worker.Wait()
	}
}

// No tick is received once Stop has returned.
func TestNoRaceStoppedTicker(t *testing.T) {
	var mu sync.Mutex
	flushes, tick := new(int), time.NewTicker(time.Millisecond)
	inTurn(func() {
		time.Sleep(5 * time.Millisecond)
		mu.Lock()
		defer mu.Unlock()
		select {
		case <-tick.C:
			*flushes++
		default:
		}
	}, func() {
		tick.Stop()
		mu.Lock()
		mu.Unlock()
		use(*flushes)
	})
}

// The kernel writes the flag.
func TestNoRaceDatagramAsFlag(t *testing.T) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := conn.WriteTo([]byte{7}, conn.LocalAddr()); err != nil {
		t.Fatal(err)
	}
	packet := make([]byte, 16)
	handOver(func() { conn.ReadFrom(packet) }, func() bool { return packet[0] == 7 })
}

// The encoder looks only at the slice's length.
func TestNoRaceOmittedWhenEmpty(t *testing.T) {
	queue := &struct {
		Pending []string `json:",omitempty"`
	}{[]string{"job"}}
	handOver(func() { queue.Pending = nil }, func() bool {
		text, _ := json.Marshal(queue)
		return string(text) == "{}"
	})
}

func TestNoRaceDeferredClear(t *testing.T) {
	busy := []bool{true}
	handOver(func() { defer clear(busy) }, func() bool { return !busy[0] })
}

// The try fails only once the writer waits, which is after its section on journal.
func TestNoRaceTryFailsForWaitingWriter(t *testing.T) {
	var table sync.RWMutex
	var journal sync.Mutex
	var writer sync.WaitGroup
	data := new(int)
	table.RLock()
	writer.Go(func() {
		*data = 1
		journal.Lock()
		journal.Unlock()
		table.Lock()
		table.Unlock()
	})
	for table.TryRLock() {
		table.RUnlock()
		time.Sleep(time.Millisecond)
	}
	journal.Lock()
	journal.Unlock()
	*data++
	table.RUnlock()
	writer.Wait()
}

func TestNoRaceSendOnClosedRecovers(t *testing.T) {
	full := make(chan int, 1)
	handOver(func() { close(full) }, func() (closed bool) {
		defer func() { closed = recover() != nil }()
		select {
		case full <- 1:
		default:
		}
		return false
	})
}

func TestNoRaceProcessorsAsFlag(t *testing.T) {
	before := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(before)
	handOver(func() { runtime.GOMAXPROCS(before + 1) }, func() bool { return runtime.GOMAXPROCS(0) != before })
}

// Each Get follows its own Put, though both pools hold the same pointer.
func TestNoRaceOnePointerInTwoPools(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // so that Get finds it
	var first, second sync.Pool
	token, data := new(int), new(int)
	inTurn(func() {
		*data = 1
		first.Put(token)
	}, func() {
		second.Put(token)
	}, func() {
		if first.Get() != nil {
			*data++
		}
	})
}

func TestNoRaceSecondDoneRecovers(t *testing.T) {
	var pending sync.WaitGroup
	pending.Add(1)
	handOver(pending.Done, func() (late bool) {
		defer func() { late = recover() != nil }()
		pending.Done()
		return false
	})
}
