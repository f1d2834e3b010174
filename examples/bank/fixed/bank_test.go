package bank

import (
	"sync"
	"testing"
	"time"
)

func TestRefund(t *testing.T) {
	var shop, customer Account
	var requests sync.WaitGroup
	requests.Go(func() { Transfer(&customer, &shop, 30) })
	requests.Go(func() {
		time.Sleep(50 * time.Millisecond) // a request that takes a while to arrive
		Transfer(&shop, &customer, 10)
	})
	requests.Wait()
	if shop.balance != 20 {
		t.Errorf("the shop has %d, want 20", shop.balance)
	}
}
