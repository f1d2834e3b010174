package explain

import (
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// An event is a record with its index in the log.
type event struct {
	wire.Record
	index uint32
}

// A hop is one edge of happens-before, the last of a route from the first access.
type hop struct {
	release, acquire event
	before           *hop
}

// A port is where a release waits for an acquire.
type port struct {
	addr uint64
	role detect.Role
	slot uint32 // of a channel; for a lock, 1 if the release was a reader's
}

// ports returns where a record leaves what its goroutine knows, and where it picks up.
func ports(r *wire.Record) (out, in []port) {
	p := port{addr: r.Addr, role: detect.RoleOf(r)}
	readers := port{p.addr, p.role, 1}
	switch r.Kind {
	case wire.Unlock, wire.Store, wire.Close, wire.Release:
		return []port{p}, nil
	case wire.RUnlock:
		return []port{readers}, nil
	case wire.Lock:
		return nil, []port{p, readers}
	case wire.RLock, wire.Load, wire.Closed, wire.Acquire:
		return nil, []port{p}
	case wire.Send, wire.Receive:
		if p.slot = 1; r.Flags&wire.Sizeless == 0 {
			p.slot += r.Count
		}
		fallthrough
	case wire.Update:
		return []port{p}, []port{p}
	}
	return nil, nil
}

// route returns the hops by which the second goroutine of a pair first learned
// of the first access, in order. The records begin at index from.
func route(records []wire.Record, from uint32, p detect.Pair) []*hop {
	reached := map[uint32]*hop{}
	waiting := map[port]hop{}
	reach := func(goroutine uint32, h hop) {
		if _, ok := reached[goroutine]; !ok && goroutine != p.First.Goroutine {
			h.acquire.Goroutine = goroutine
			reached[goroutine] = &h
		}
	}
	knows := func(goroutine, next uint32) bool {
		return reached[goroutine] != nil || goroutine == p.First.Goroutine && next > p.First.Epoch
	}
	for i := 0; i < len(records) && reached[p.Second.Goroutine] == nil; i++ {
		r := &records[i]
		if !r.Kind.EndsEpoch() {
			continue
		}
		here := event{*r, from + uint32(i)}
		known, direct := knows(r.Goroutine, r.Epoch), hop{here, here, reached[r.Goroutine]}
		switch {
		case r.Kind == wire.Start && known:
			reach(uint32(r.Addr), direct)
		case r.Kind == wire.Rendezvous && known:
			direct.acquire.Context = uint32(r.Addr)
			reach(r.Site, direct)
		case r.Kind == wire.Rendezvous && knows(r.Site, r.Count):
			direct.release.Goroutine, direct.release.Context, direct.before = r.Site, uint32(r.Addr), reached[r.Site]
			reach(r.Goroutine, direct)
		}
		out, in := ports(r)
		for _, port := range in {
			if h, ok := waiting[port]; ok {
				h.acquire = here
				reach(r.Goroutine, h)
			}
		}
		for _, port := range out {
			if _, ok := waiting[port]; known && !ok {
				waiting[port] = direct
			}
		}
	}
	var hops []*hop
	for h := reached[p.Second.Goroutine]; h != nil; h = h.before {
		hops = append([]*hop{h}, hops...)
	}
	return hops
}
