package flow

import (
	"go/types"
	"strings"
)

// primitive returns the summary of a function whose meaning comes from the Go
// memory model or its documentation and not from its body, or nil.
func primitive(fn *types.Func) *Summary {
	if fn == nil || fn.Pkg() == nil {
		return nil
	}
	pkg, name, recv := fn.Pkg().Path(), fn.Name(), fn.Signature().Recv()
	switch pkg {
	case "sync":
		return syncPrimitive(fn)
	case "sync/atomic":
		return &Summary{Syncs: true, Fresh: strings.HasPrefix(name, "Swap")}
	case "container/list": // elements are linked through each other, not through the list
		if recv != nil && isNamed(recv.Type(), pkg, "List") {
			return &Summary{Touches: []Touch{{Write: name != "Len" && name != "Front" && name != "Back"}}}
		}
	case "sort": // these swap by reflection
		if name == "Slice" || name == "SliceStable" {
			return &Summary{Touches: []Touch{{Route: element, Write: true}}, Callbacks: []Callback{{Param: 1, How: Called}}}
		}
	case "time", "context":
		if name == "AfterFunc" {
			return &Summary{Callbacks: []Callback{{Param: 1, How: Started}}}
		}
	case "math/rand", "math/rand/v2": // the state is behind an interface
		if recv != nil && isNamed(recv.Type(), pkg, "Rand") {
			return &Summary{Touches: []Touch{{Write: true}}}
		}
	}
	return nil
}

// lockMethod returns the summary of a method that locks or unlocks its receiver,
// going by its name, or nil. That covers sync's locks, sync.Locker, and locks
// that are made of a channel or an atomic.
func lockMethod(fn *types.Func) *Summary {
	if fn == nil || fn.Signature().Recv() == nil || fn.Signature().Params().Len() > 0 {
		return nil
	}
	mode, ok := lockMode(fn.Name())
	if !ok {
		return nil
	}
	if mode != Free && fn.Signature().Results().Len() > 0 {
		mode = Maybe // it can fail
	}
	s := &Summary{Locks: []LockRef{{Mode: mode}}, Syncs: true}
	if (mode == Shared || mode == Exclusive) && blocksItself(fn.Signature().Recv().Type()) {
		s.Takes = []Take{{LockRef: s.Locks[0], Always: true}}
	}
	return s
}

func lockMode(method string) (Mode, bool) {
	switch method {
	case "Lock":
		return Exclusive, true
	case "RLock":
		return Shared, true
	case "TryLock", "TryRLock":
		return Maybe, true
	case "Unlock", "RUnlock":
		return Free, true
	}
	return Free, false
}

func syncPrimitive(fn *types.Func) *Summary {
	switch fn.FullName() {
	case "(*sync.Once).Do":
		return &Summary{Callbacks: []Callback{{Param: 1, How: Once}}}
	case "sync.OnceFunc", "sync.OnceValue", "sync.OnceValues":
		return &Summary{Callbacks: []Callback{{Param: 0, How: Once}}}
	case "(*sync.WaitGroup).Go":
		return &Summary{Callbacks: []Callback{{Param: 1, How: Started}}}
	case "(*sync.WaitGroup).Wait", "(*sync.Cond).Wait":
		return &Summary{Waits: true, Syncs: true}
	case "(*sync.WaitGroup).Done", "(*sync.Cond).Signal", "(*sync.Cond).Broadcast":
		return &Summary{Signals: true}
	case "(*sync.Pool).Get", "(*sync.Map).LoadAndDelete":
		return &Summary{Fresh: true}
	case "(*sync.Map).Range":
		return &Summary{Callbacks: []Callback{{Param: 1, How: Called}}}
	}
	return new(Summary)
}

// atomic reports whether a call is an operation of sync/atomic, and whether it
// may write.
func (c *Call) atomic() (write, ok bool) {
	if !c.In("sync/atomic") || len(c.Args) == 0 {
		return false, false
	}
	return !strings.HasPrefix(c.Object.Name(), "Load"), true
}

// In reports whether the callee belongs to the package with the given path.
func (c *Call) In(pkg string) bool {
	return c.Object != nil && c.Object.Pkg() != nil && c.Object.Pkg().Path() == pkg
}
