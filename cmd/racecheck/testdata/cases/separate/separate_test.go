// The races of package incidental, each on lines of its own, so that one run of
// the package must find them all.
package separate

import (
	"context"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
)

// hiddenBy calls write before touch in one goroutine, and read after touch in another.
func hiddenBy(write, read func(), touch func(who int)) {
	inTurn(func() {
		write()
		touch(0)
	}, func() {
		touch(1)
		read()
	})
}

func TestRaceLockedCounter(t *testing.T) {
	var mu sync.Mutex
	var requests int
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(int) {
		mu.Lock()
		requests++
		mu.Unlock()
	})
	if requests != 2 {
		t.Fatal(requests)
	}
}

func TestRaceAtomicCounter(t *testing.T) {
	var requests atomic.Int64
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(int) { requests.Add(1) })
}

func TestRaceTestLog(t *testing.T) {
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) { t.Log("step", who) })
}

func TestRaceLogger(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	l := log.New(f, "", log.LstdFlags)
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) { l.Printf("step %d", who) })
}

func TestRaceStructuredLogger(t *testing.T) {
	l := slog.New(slog.NewJSONHandler(io.Discard, nil))
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) { l.Info("step", "who", who) })
}

func TestRaceFormatPool(t *testing.T) {
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) { use(fmt.Sprintf("step %d", who)) })
}

func TestRaceDifferentMapKeys(t *testing.T) {
	var mu sync.Mutex
	seen := map[int]bool{}
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) {
		mu.Lock()
		seen[who] = true
		mu.Unlock()
	})
}

func TestRaceCollectedResults(t *testing.T) {
	var mu sync.Mutex
	var results []int
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) {
		mu.Lock()
		results = append(results, who)
		mu.Unlock()
	})
}

func TestRaceChannelAsLock(t *testing.T) {
	slot := make(chan struct{}, 1)
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(int) {
		slot <- struct{}{}
		<-slot
	})
}

func TestRaceUnrelatedFiles(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "in"), []byte("in"), 0o600); err != nil {
		t.Fatal(err)
	}
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) {
		if who == 0 {
			use(os.WriteFile(filepath.Join(dir, "out"), []byte("out"), 0o600))
		} else {
			data, _ := os.ReadFile(filepath.Join(dir, "in"))
			use(data)
		}
	})
}

func TestRaceSharedParentContext(t *testing.T) {
	parent, stop := context.WithCancel(context.Background())
	defer stop()
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(int) {
		_, cancel := context.WithCancel(parent)
		cancel()
	})
}

func TestRaceFirstThroughOnce(t *testing.T) {
	table := sync.OnceValue(func() []int { return []int{1, 2} })
	var x int
	write := func() { x = 1 } // RACE
	read := func() { use(x) } // RACE
	hiddenBy(write, read, func(who int) { use(table()[who]) })
}

// Two independent clients reach a handler that counts without a lock.
func TestRaceHandlerCounter(t *testing.T) {
	var hits int
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		hits++ // RACE
	}))
	defer server.Close()
	get := func() {
		client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
		resp, err := client.Get(server.URL)
		if err != nil {
			t.Error(err)
			return
		}
		resp.Body.Close()
	}
	inTurn(get, get)
}
