package stock

import (
	"sync"
	"testing"
)

func TestLastItem(t *testing.T) {
	shelf := &Shelf{left: 1}
	var buyers sync.WaitGroup
	buyers.Go(shelf.Sell)
	buyers.Go(shelf.Sell)
	buyers.Wait()
	if left := shelf.Left(); left != 0 {
		t.Errorf("%d left, want 0", left)
	}
}
