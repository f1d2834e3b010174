package launch

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
)

// Executables holds files open that may have to run again, since a test may
// delete or replace any of them, its own binary included.
type Executables struct {
	held   []*Executable
	copies []string // folders
}

// An Executable is a file as it was when it was held.
type Executable struct {
	owner *Executables
	path  string
	file  *os.File // nil if it could not be opened
}

// Hold returns the file that is at path now.
func (e *Executables) Hold(path string) *Executable {
	for _, x := range e.held {
		if x.path == path && x.inPlace() {
			return x
		}
	}
	x := &Executable{owner: e, path: path}
	if file, err := os.Open(path); err == nil { // or else running it will tell
		x.file, e.held = file, append(e.held, x)
	}
	return x
}

func (x *Executable) inPlace() bool {
	held, badHeld := x.file.Stat()
	now, badNow := os.Stat(x.path)
	return badHeld == nil && badNow == nil && os.SameFile(held, now)
}

// Path returns where the executable can be run: where it was, or else a copy.
func (x *Executable) Path() (string, error) {
	if x.file == nil || x.inPlace() {
		return x.path, nil
	}
	name := filepath.Base(x.path)
	dir, err := privateDir(func(dir string) error {
		copied, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE, 0o700)
		if err != nil {
			return err
		}
		_, err = io.Copy(copied, io.NewSectionReader(x.file, 0, math.MaxInt64))
		return errors.Join(err, copied.Close())
	})
	if err != nil {
		return "", fmt.Errorf("%s is gone, and cannot be restored: %w", x.path, err)
	}
	x.owner.copies = append(x.owner.copies, dir)
	err = x.file.Close()
	x.path, x.file = filepath.Join(dir, name), nil
	return x.path, err
}

// Close lets go of the files, and removes the copies.
func (e *Executables) Close() (err error) {
	for _, x := range e.held {
		if x.file != nil {
			err = errors.Join(err, x.file.Close())
		}
	}
	for _, dir := range e.copies {
		err = errors.Join(err, os.RemoveAll(dir))
	}
	return err
}
