package workspace

import (
	"maps"
	"slices"
	"sync"
)

// A cache holds units by a digest of all that went into them. Folders share it, also
// those of different modules.
type cache struct {
	mu     sync.Mutex
	byKey  map[digest]*unit
	serial int
}

func (c *cache) get(key digest) *unit {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byKey[key]
}

func (c *cache) put(key digest, u *unit) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.serial++
	u.serial, c.byKey[key] = c.serial, u
}

// sweep keeps the units in use, and the newest of each other package, so that closing a
// file does not undo the first load. It returns what it kept.
func (c *cache) sweep(used map[*unit]bool) []*unit {
	c.mu.Lock()
	defer c.mu.Unlock()
	newest := map[string]int{}
	for _, u := range c.byKey {
		newest[u.id] = max(newest[u.id], u.serial)
	}
	maps.DeleteFunc(c.byKey, func(_ digest, u *unit) bool { return !used[u] && u.serial < newest[u.id] })
	return slices.AppendSeq(slices.Collect(maps.Values(c.byKey)), maps.Keys(used))
}
