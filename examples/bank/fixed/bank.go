// Package bank is the repaired example.
package bank

import "sync"

// An Account holds money.
type Account struct {
	mu      sync.Mutex
	balance int
}

// Transfer moves money from one account to another.
func Transfer(from, to *Account, amount int) {
	from.add(-amount)
	to.add(amount)
}

func (a *Account) add(amount int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.balance += amount
}
