//go:build ignore

package hook

import (
	"internal/stringslite"
	"unsafe"

	"github.com/racecheck/racecheck/rt/host"
)

// For the cache of results, package testing lists the files and variables that tests read.
// Its lock and its buffer would order all who read any, and it starts only with m.Run.
// So the list is kept here, where nothing is recorded, and from the start of the process.

const maxInputs, maxInputText = 1 << 17, 16 << 20

type inputList struct {
	seen        [2 * maxInputs]uint64 // hashes of the lines
	text        [maxInputText]byte
	lines, size int
	taken       int
	folder      uint64 // counts the changes of directory, after which a name means something else
	full        bool
}

var (
	inputLock mutex
	inputs    *inputList
)

// ListsInputs reports whether racecheck has asked for the list. On Windows the runtime
// does not have the arguments, and leaves it to package testing.
func ListsInputs() bool {
	return len(argslice) > 1 && stringslite.HasPrefix(argslice[1], "-test.testlogfile=")
}

// Input adds a line to the list, unless it is there.
func Input(op, name string) {
	if name == "" || stringslite.IndexByte(name, '\n') >= 0 {
		return // as package testing does
	}
	lock(&inputLock)
	if inputs == nil {
		inputs = (*inputList)(host.Table(unsafe.Sizeof(*inputs)))
	}
	if op == "chdir" {
		inputs.folder++
	}
	inputs.add(op, name)
	unlock(&inputLock)
}

func (l *inputList) add(op, name string) {
	parts, hash := [...]string{op, " ", name, "\n"}, 0xcbf29ce484222325+l.folder<<32
	for _, part := range parts {
		for i := range len(part) {
			hash = (hash ^ uint64(part[i])) * 0x100000001b3 // FNV-1a
		}
	}
	slot := int(hash>>32) % len(l.seen)
	for ; l.seen[slot] != 0; slot = (slot + 1) % len(l.seen) {
		if l.seen[slot] == hash {
			return
		}
	}
	if l.lines == maxInputs || l.size+len(op)+len(name)+2 > len(l.text) {
		l.full = true
		return
	}
	l.seen[slot], l.lines = hash, l.lines+1
	for _, part := range parts {
		l.size += copy(l.text[l.size:], part)
	}
}

// TakeInputs returns the lines that are new since the last call. If some
// had no room, it returns one that keeps the run from being cached.
func TakeInputs() (text string) {
	lock(&inputLock)
	if l := inputs; l != nil && l.full {
		text = "overflow\n"
	} else if l != nil && l.taken < l.size {
		text, l.taken = unsafe.String(&l.text[l.taken], l.size-l.taken), l.size
	}
	unlock(&inputLock)
	return text
}
