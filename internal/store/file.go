package store

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// longestText is room for the merged result of some 100,000 findings.
const longestText = 1 << 30

// ReadText returns a text file as UTF-8. It follows a byte-order mark, which
// Windows editors and PowerShell's > put at the start, and leaves it out.
func ReadText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, longestText+1)) // a pipe or a device may never end
	if err != nil {
		return nil, err
	}
	if len(data) > longestText {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, longestText>>20)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, fmt.Errorf("%s is not text in UTF-8, or in UTF-16 with a byte-order mark", path)
	}
	return text, nil
}

// WriteFile gives path the content that fill writes, all of it or none. A file that is
// there keeps its mode. It creates the file's directory if need be.
func WriteFile(path string, fill func(io.Writer) error) error { return replace(path, 0o666, fill) }

// WritePrivate is WriteFile for a new file that only its user is to read.
func WritePrivate(path string, fill func(io.Writer) error) error { return replace(path, 0o600, fill) }

func replace(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	// A device or a pipe must not be replaced, and neither must a link.
	old, missing := os.Stat(path)
	if missing == nil && !old.Mode().IsRegular() {
		return writeTo(path, 0, mode, fill)
	} else if missing == nil {
		mode = old.Mode().Perm()
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	temp := filepath.Join(filepath.Dir(path), "."+rand.Text()+".tmp")
	err := writeTo(temp, os.O_CREATE|os.O_EXCL, mode, fill)
	if err == nil && missing == nil {
		err = os.Chmod(temp, mode) // whatever the umask
	}
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one that matters
	}
	return err
}

// AppendFile adds some text to the end of path. It creates the file and its directory if need be.
func AppendFile(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return writeTo(path, os.O_CREATE|os.O_APPEND, 0o666, Text(text))
}

// Text returns what fills a file with some text.
func Text(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func writeTo(path string, flags int, mode fs.FileMode, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, mode)
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Close())
}
