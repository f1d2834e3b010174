package client

import "library"

func holding(r *library.Registry, f func()) {
	r.Mu.Lock()
	defer r.Mu.Unlock()
	f()
}

func InATransaction(r *library.Registry, transact func(func())) {
	holding(r, func() {
		transact(func() { r.Clear() })
	})
}

func Generate(open func() *library.Registry) { open().Clear() }

func ClearHeld(r *library.Registry) { r.Clear() }

func ClearAll(r *library.Registry) { holding(r, func() { ClearHeld(r) }) }
