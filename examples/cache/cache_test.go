package cache

import (
	"testing"
	"time"
)

func TestHits(t *testing.T) {
	c := New(map[string]string{"colour": "green"})
	found := make(chan bool)
	go func() {
		time.Sleep(50 * time.Millisecond) // a request that takes a while to arrive
		_, ok := c.Get("colour")
		found <- ok
	}()
	if hits := c.Hits(); hits > 1 {
		t.Errorf("%d hits for one request", hits)
	}
	if !<-found || c.Hits() != 1 {
		t.Error("the request was no hit")
	}
}
