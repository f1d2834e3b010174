package testcache

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"

	"github.com/racecheck/racecheck/internal/store"
)

// An Input is something that a test has read.
type Input struct {
	Op   Op     `json:"op"`
	Name string `json:"name"`
	// InRepository says that it is a file or a folder there.
	InRepository bool `json:"in_repository,omitempty"`
	// State is a digest, since a variable may hold a secret.
	State string `json:"state"`
}

// An Op is a way to read, as the log of package testing names it.
type Op string

const (
	getenv Op = "getenv"
	stat   Op = "stat"
	open   Op = "open"
	chdir  Op = "chdir"
)

// maxDigested is the size of the largest file that is compared by its contents too.
const maxDigested = 64 << 20

func (in Input) changed() bool { return in.current() != in.State }

// current returns the state that the input has now.
func (in Input) current() string {
	sum := sha256.New()
	add := func(text string, err error) { _, _ = fmt.Fprintf(sum, "%q %v\n", text, err) }
	if in.Op == getenv {
		add(variable(in.Name), nil)
		return fmt.Sprintf("%.16x", sum.Sum(nil))
	}
	target, _ := os.Readlink(in.Name) // most are no link
	add(target, nil)
	info, err := os.Stat(in.Name)
	add(in.describe(info), err)
	switch {
	case err != nil || in.Op != open:
	case info.IsDir():
		entries, err := store.List(in.Name)
		for _, entry := range entries {
			add(in.describe(entry), nil)
		}
		add("", err)
	case info.Mode().IsRegular() && info.Size() <= maxDigested:
		// Some checkouts and archives give every file the same time.
		add(digestFile(in.Name))
	}
	return fmt.Sprintf("%.16x", sum.Sum(nil))
}

// describe leaves out the time of a folder outside the repository. Those are busy
// with what is not this test's, and go test looks at nothing there.
func (in Input) describe(info fs.FileInfo) string {
	switch {
	case info == nil:
		return ""
	case info.IsDir() && !in.InRepository:
		return fmt.Sprintln(info.Name(), info.Mode())
	}
	return fmt.Sprintln(info.Name(), info.Mode(), info.Size(), info.ModTime().UnixNano())
}
