package recorder

import "github.com/racecheck/racecheck/internal/trace/wire"

// This file has the steps of a run that synchronize.

// order puts all that one goroutine has done before the rest of another, in happens-before.
func (r *run) order(from, to int, how ordering) {
	switch how {
	case byMessage:
		r.rendezvous(from, to)
	case byLock:
		r.section(from, r.passLock)
		r.section(to, r.passLock)
	case byAtomic:
		r.access(scalarUse(side{from, flagStore, true}, r.passFlag), storeAtomic, unordered)
		r.access(scalarUse(side{to, flagLoad, false}, r.passFlag), loadAtomic, unordered)
	}
}

func (r *run) chooseLock(who int, s step, choice int) (*modelLock, hold) {
	switch o := r.objects[s.Object]; {
	case choice == 1:
		return r.rw, asWriter
	case choice == 2 || choice == 3:
		return r.rw, asReader
	case choice == 4 && o != nil && (s.Object == 0 || o.hasPointer[who]):
		return o.mutex, asMutex
	}
	return r.mu, asMutex
}

// take takes a lock if it is free.
func (r *run) take(who int, l *modelLock, how hold) bool {
	if !r.canLock(who, l, how) {
		return false
	}
	r.list(who, "%s %s", []string{"lock", "lock", "rlock"}[how], describe(l.addr))
	r.actors[who].lock(l.addr, how)
	r.lock(who, l, how)
	return true
}

// leave releases a lock if the goroutine holds it.
func (r *run) leave(who int, l *modelLock) {
	if how, ok := r.held[who][l]; ok {
		r.list(who, "unlock %s", describe(l.addr))
		r.actors[who].unlock(l.addr, how)
		r.unlock(who, l)
	}
}

func (r *run) section(who int, l *modelLock) {
	r.take(who, l, asMutex)
	r.leave(who, l)
}

func (r *run) spawn(who int) {
	r.list(who, "go g%d", len(r.actors))
	r.follow(len(r.actors), r.release(who))
	r.actors[who].spawn()
}

// endOthers ends all goroutines but the first, if that is the one in hand. Each is put before it in some way.
func (r *run) endOthers(who int, how ordering) {
	for who == 0 && r.ended < len(r.actors)-1 {
		r.order(r.ended+1, 0, how)
		r.ended++
		r.list(r.ended, "end")
		r.actors[r.ended].end()
	}
	if who == 0 {
		r.actors[0].betweenTests()
	}
}

func (r *run) rendezvous(from, to int) {
	if from != to {
		r.list(from, "send to g%d", to)
		r.actors[from].sendTo(r.actors[to])
		sent, ready := r.release(from), r.release(to)
		r.follow(to, sent)
		r.follow(from, ready)
	}
}

func (r *run) send(who int) {
	if n := len(r.sent); n-len(r.received) < capacity {
		r.list(who, "send")
		r.actors[who].buffered(wire.Send, r.channel, n%capacity)
		if r.sent = append(r.sent, r.release(who)); n >= capacity {
			r.follow(who, r.received[n-capacity])
		}
	}
}

func (r *run) receive(who int) {
	if n := len(r.received); n < len(r.sent) {
		r.list(who, "receive")
		r.actors[who].buffered(wire.Receive, r.channel, n%capacity)
		r.received = append(r.received, r.release(who))
		r.follow(who, r.sent[n])
	}
}
