package server

import (
	"testing"
	"time"
)

func TestReload(t *testing.T) {
	s := new(Server)
	s.Reload("Hello")
	reply := make(chan string)
	go func() {
		time.Sleep(50 * time.Millisecond) // a request that takes a while to arrive
		reply <- s.Greet("Ada")
	}()
	s.Reload("Howdy")
	if got := <-reply; got != "Hello, Ada" && got != "Howdy, Ada" {
		t.Errorf("the reply is %q", got)
	}
}
