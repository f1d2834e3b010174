package protocols

import (
	"sync"
)

func ServeAll(servers []func() error) error {
	exit := make(chan error, 1)
	for _, serve := range servers {
		go func() { exit <- serve() }() // want `\(unproven: the program may end there\)`
	}
	return <-exit
}

func Never(mu *sync.Mutex) {
	mu.Lock()
	if false {
		return // want `\(unproven: that path may never be taken\)`
	}
	mu.Unlock()
}
