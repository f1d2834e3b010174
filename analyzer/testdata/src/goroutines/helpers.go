package goroutines

import (
	"sync"
	"time"
)

type memo struct {
	mu    sync.Mutex
	asked bool
}

func (m *memo) get(load func()) {
	m.mu.Lock()
	first := !m.asked
	m.asked = true
	m.mu.Unlock()
	if first {
		load()
	}
}

func LoadedOnce(m *memo) {
	loads := 0
	for range 4 {
		go func() { m.get(func() { loads++ }) }()
	}
}

func DeferredToken(items []int) {
	var all []int
	token := make(chan bool, 1)
	for _, item := range items {
		go func() {
			token <- true
			defer func() { <-token }()
			all = append(all, item)
		}()
	}
}

func within(limit time.Duration, work func()) bool {
	done := make(chan bool, 1)
	go func() { work(); done <- true }()
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}

func retried(work func()) {
	for !within(time.Minute, work) {
	}
}

func Retry() {
	tries := 0
	retried(func() { tries++ })
}

type block struct{ hash int }

func SetByAClosure(fetch func() *block, retry func(func())) {
	for range 4 {
		go func() {
			var b *block
			retry(func() { b = fetch() })
			b.hash++
		}()
	}
}

func NilPointer() {
	for range 4 {
		go func() {
			var p *int
			*p = 1
		}()
	}
}

func NamedResult(serve func() error) (err error) {
	go func() { err = serve() }()
	return // want `err is written by the goroutine started at .* this read does not wait for it`
}
