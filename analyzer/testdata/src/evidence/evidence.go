// Package evidence has findings that the source alone does not prove.
package evidence

import "sync"

type Link struct {
	mu         sync.Mutex
	peer, zone string
}

func (l *Link) Connect(peer, zone string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.peer = peer // want `observed race on Link.peer in TestLink`
	l.zone = zone
}

func (l *Link) Peer() string {
	return l.peer // want `observed race on Link.peer in TestLink`
}

// The test did not come here.
func (l *Link) String() string {
	return "to " + l.peer // want `^Link.peer is guarded by mu .* this read holds no lock, and a test run found a race on Link.peer$`
}

func (l *Link) Zone() string { return l.zone }
