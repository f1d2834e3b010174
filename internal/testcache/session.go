package testcache

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// A Session is the folder that one racecheck test shares with the racecheck of each package.
type Session string

// Begin makes the folder. Runs under another stamp, or another racecheck, do not count.
func (s Session) Begin(racecheck, stamp string) error {
	digest, err := digestFile(racecheck)
	return errors.Join(err, os.Mkdir(string(s), 0o700), os.WriteFile(s.stampFile(), []byte(digest+" "+stamp), 0o600))
}

// Stamp returns the part of a key that all packages share. It fails once the session has ended.
func (s Session) Stamp() (string, error) {
	stamp, err := os.ReadFile(s.stampFile())
	return string(stamp), err
}

// End says that the runs under way are being cut short, and must not be stored.
func (s Session) End() { _ = os.Remove(s.stampFile()) } // it may be gone

// Skip notes that a package's tests were not run.
func (s Session) Skip(pkg string) error { return os.WriteFile(s.mark(pkg), nil, 0o600) }

// Skipped reports whether Skip was called for a package.
func (s Session) Skipped(pkg string) bool {
	_, err := os.Stat(s.mark(pkg))
	return err == nil
}

func (s Session) stampFile() string { return filepath.Join(string(s), "stamp") }

func (s Session) mark(pkg string) string {
	return filepath.Join(string(s), fmt.Sprintf("%x", sha256.Sum256([]byte(pkg))))
}
