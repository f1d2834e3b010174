package result

import "slices"

// BugType says what goes wrong in a Bug.
type BugType string

const (
	// Deadlock means that the test cannot finish, or that goroutines wait for ever for a lock.
	Deadlock BugType = "deadlock"
	// Leak means that the test ends while a goroutine of it waits for ever.
	Leak BugType = "leak"
	// Misuse means that an operation on a channel, a WaitGroup or a lock panics.
	Misuse BugType = "misuse"
	// Failure means that a test which passes unsteered fails in some schedule.
	Failure BugType = "failure"
)

// BugTypes returns the types in the order in which reports list them.
func BugTypes() []BugType { return []BugType{Deadlock, Misuse, Failure, Leak} }

// A Bug is a finding other than a race. The fields that a Race has too mean the same.
type Bug struct {
	ID            string   `json:"id"`
	Type          BugType  `json:"type"`
	Kind          Kind     `json:"kind"`
	Reproduced    *bool    `json:"reproduced,omitempty"`
	NotReproduced string   `json:"not_reproduced,omitempty"`
	Tests         []string `json:"tests"`
	// Summary is one sentence, such as "send on a closed channel".
	Summary string `json:"summary,omitempty"`
	// Goroutines are those that are stuck, the operations of a misuse, or
	// where a test failed.
	Goroutines []Party `json:"goroutines"`
	// Witness is the few steps that lead to the bug.
	Witness    []Step   `json:"witness,omitempty"`
	Schedule   []Switch `json:"schedule,omitempty"`
	Choices    string   `json:"choices,omitempty"`
	Replay     string   `json:"replay,omitempty"`
	Silenced   string   `json:"silenced,omitempty"`
	SilencedBy Silencer `json:"silenced_by,omitempty"`
	Packages   []string `json:"packages,omitempty"`
	Root       string   `json:"root,omitempty"`
}

// A Party is one goroutine's part in a bug. The fields that an Access has too
// mean the same.
type Party struct {
	Op Op `json:"op,omitempty"`
	// Object is what the goroutine waits for or works on.
	Object    string  `json:"object,omitempty"`
	File      string  `json:"file"`
	Line      int     `json:"line"`
	Stack     []Frame `json:"stack"`
	Event     int     `json:"event,omitempty"`
	Goroutine int     `json:"goroutine,omitempty"`
	// Count is how many goroutines are stuck alike. It is stored as 0 for one.
	Count   int        `json:"count,omitempty"`
	Started []Frame    `json:"started,omitempty"`
	Locks   []HeldLock `json:"locks,omitempty"`
	// HeldBy is who has the lock that the goroutine waits for, if known.
	HeldBy *Holder  `json:"held_by,omitempty"`
	Source *Excerpt `json:"source,omitempty"`
}

// A Holder is a goroutine that has a lock which another waits for.
type Holder struct {
	Goroutine int   `json:"goroutine"`
	At        Frame `json:"at"`              // where it took the lock
	Ended     bool  `json:"ended,omitempty"` // without releasing the lock
}

// Access returns what p has in common with one side of a race.
func (p *Party) Access() Access {
	return Access{
		Op: p.Op, File: p.File, Line: p.Line, Stack: p.Stack, Event: p.Event,
		Goroutine: p.Goroutine, Started: p.Started, Locks: p.Locks, Source: p.Source,
	}
}

// FailingBugs returns the bugs that are not silenced.
func (r *Result) FailingBugs() []Bug {
	return slices.DeleteFunc(append([]Bug(nil), r.Bugs...), func(b Bug) bool { return b.Silenced != "" })
}

// Blockers returns, for each of b.Goroutines, the index of the one that holds
// the lock which it waits for, or -1.
func (b *Bug) Blockers() []int {
	index := map[int]int{}
	for i, p := range slices.Backward(b.Goroutines) {
		index[p.Goroutine] = i
	}
	blockers := make([]int, len(b.Goroutines))
	for i, p := range b.Goroutines {
		blockers[i] = -1
		if p.HeldBy != nil {
			if holder, ok := index[p.HeldBy.Goroutine]; ok {
				blockers[i] = holder
			}
		}
	}
	return blockers
}

// Cycles returns the rings of b.Goroutines, as indexes, in which each waits
// for a lock that the next one holds.
func (b *Bug) Cycles() [][]int {
	var cycles [][]int
	blockers := b.Blockers()
	seen := make([]bool, len(blockers))
	for start := range blockers {
		var path []int
		at := start
		for ; at >= 0 && !seen[at]; at = blockers[at] {
			seen[at], path = true, append(path, at)
		}
		if i := slices.Index(path, at); i >= 0 {
			cycles = append(cycles, path[i:])
		}
	}
	return cycles
}

// Core returns the goroutines that make the bug, in the order of the source.
// Those that merely queue behind them differ from one schedule to the next.
func (b *Bug) Core() []Party {
	indexes := slices.Concat(b.Cycles()...)
	if len(indexes) == 0 {
		for i, blocker := range b.Blockers() {
			if b.Goroutines[i].HeldBy != nil {
				indexes = append(indexes, i)
			}
			if blocker >= 0 {
				indexes = append(indexes, blocker)
			}
		}
	}
	var core []Party
	for _, i := range slices.Compact(slices.Sorted(slices.Values(indexes))) {
		core = append(core, b.Goroutines[i])
	}
	if len(core) == 0 {
		core = slices.Clone(b.Goroutines)
	}
	slices.SortStableFunc(core, func(p, q Party) int { return compareParties("", &p, "", &q) })
	return core
}
