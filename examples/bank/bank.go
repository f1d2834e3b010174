// Package bank has a deadlock that its test does not run into.
package bank

import "sync"

// An Account holds money.
type Account struct {
	mu      sync.Mutex
	balance int
}

// Transfer moves money from one account to another.
func Transfer(from, to *Account, amount int) {
	from.mu.Lock()
	defer from.mu.Unlock()
	to.mu.Lock() // a transfer the other way may hold this, and want that
	defer to.mu.Unlock()
	from.balance -= amount
	to.balance += amount
}
