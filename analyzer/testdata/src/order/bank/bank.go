package bank

import "sync"

type Ledger struct {
	Mu    sync.Mutex
	Audit *Audit
}

type Audit struct{ Mu sync.Mutex }

func (a *Audit) Note() { a.Mu.Lock(); defer a.Mu.Unlock() }

func (l *Ledger) Post() {
	l.Mu.Lock()
	defer l.Mu.Unlock()
	l.Audit.Note()
}
