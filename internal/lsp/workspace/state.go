package workspace

import (
	"crypto/sha256"
	"fmt"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"sync"
	"time"
)

type digest [sha256.Size]byte

func sum(text []byte) digest { return sha256.Sum256(text) }

// A state sums up the text of a file. It is zero if there is no such file.
type state struct {
	sum  digest
	head digest // of the part that matters to the go command
}

func stateOf(file string, text []byte) state {
	whole := sum(text)
	if filepath.Ext(file) != ".go" {
		return state{whole, whole}
	}
	syntax, err := parser.ParseFile(token.NewFileSet(), file, text, parser.ImportsOnly|parser.ParseComments|parser.SkipObjectResolution)
	head := fmt.Append(nil, syntax.Name.Name, err == nil)
	for _, spec := range syntax.Imports {
		if spec.Path.Value == `"C"` {
			return state{whole, whole} // the go command runs cgo on all of it
		}
		head = append(head, spec.Path.Value...)
	}
	for _, group := range syntax.Comments {
		for _, c := range group.List {
			if constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text) {
				head = append(head, c.Text...)
			}
		}
	}
	return state{whole, sum(head)}
}

// disk remembers the states of files, so that only those that changed are read again.
type disk struct {
	mu    sync.Mutex
	files map[string]diskFile
}

type diskFile struct {
	size     int64
	modified time.Time
	state    state
}

// clockStep is the coarsest that file systems keep time. A file that is younger may
// change again and keep its time.
const clockStep = 2 * time.Second

func (d *disk) state(file string) state {
	info, err := os.Stat(file)
	if err != nil {
		return state{}
	}
	d.mu.Lock()
	known, ok := d.files[file]
	d.mu.Unlock()
	if ok && known.size == info.Size() && known.modified.Equal(info.ModTime()) {
		return known.state
	}
	settled := time.Since(info.ModTime()).Abs() > clockStep
	text, err := os.ReadFile(file)
	if err != nil {
		return state{}
	}
	now := stateOf(file, text)
	if settled {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.files[file] = diskFile{info.Size(), info.ModTime(), now}
	}
	return now
}
