// Package store writes racecheck's files, each whole or not at all, and keeps its folder in the user's cache.
package store

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// A Cache has a folder of files for each package. Only its user can read them. They are
// replaced whole, so concurrent runs need no lock, and whatever cannot be read is a miss.
type Cache struct {
	// Root is racecheck's folder in the user's cache, and Name that of this cache in it.
	Root, Name string
	// Keep is how many files a package may have, and MaxIdle how long one may lie unused. 0 is no limit.
	Keep    int
	MaxIdle time.Duration
}

// Open returns one of the user's caches. There is none if the user has no cache folder.
func Open(name string, keep int, maxIdle time.Duration) (Cache, error) {
	dir, err := os.UserCacheDir()
	return Cache{filepath.Join(dir, "racecheck"), name, keep, maxIdle}, err
}

// Dir returns the folder that holds those of the packages.
func (c Cache) Dir() string { return filepath.Join(c.Root, c.Name) }

// Folder returns that of the package in a directory.
func (c Cache) Folder(pkgDir string) string {
	return filepath.Join(c.Dir(), fmt.Sprintf("%.6x", sha256.Sum256([]byte(pkgDir))))
}

// MakeFolder makes a folder of the cache, which nobody else can enter.
func (c Cache) MakeFolder(path string) error {
	return errors.Join(os.MkdirAll(path, 0o700), os.Chmod(c.Root, 0o700))
}

// Write makes a file in a package's folder, and evicts what has to go.
func (c Cache) Write(path string, fill func(io.Writer) error) error {
	if err := c.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	defer c.evict(filepath.Dir(path), time.Now())
	return WritePrivate(path, fill)
}

// Save is Write for a value, as JSON.
func Save[T any](c Cache, path string, value T) error {
	return c.Write(path, asJSON(value))
}

// WriteJSON is Save for a file outside any cache.
func WriteJSON[T any](path string, value T) error { return WritePrivate(path, asJSON(value)) }

func asJSON[T any](value T) func(io.Writer) error {
	return func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }
}

// Load returns what Save has stored.
func Load[T any](path string) (value T, ok bool) {
	data, err := os.ReadFile(path)
	return value, err == nil && json.Unmarshal(data, &value) == nil
}

// Touch notes that a file is still of use.
func Touch(path string) { _ = os.Chtimes(path, time.Time{}, time.Now()) } // or else it goes sooner

// evict removes the least recently used files of a folder that has too many. Once a day it also
// removes all that has lain idle. What it cannot remove, another run may have.
func (c Cache) evict(folder string, now time.Time) {
	if files, _ := List(folder); c.Keep > 0 && len(files) > c.Keep {
		slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
		for _, old := range files[c.Keep:] {
			_ = os.Remove(filepath.Join(folder, old.Name()))
		}
	}
	mark := filepath.Join(c.Dir(), "trimmed")
	if info, err := os.Stat(mark); c.MaxIdle == 0 || err == nil && now.Sub(info.ModTime()).Abs() < 24*time.Hour {
		return
	}
	var idle []string
	_ = filepath.Walk(c.Dir(), func(path string, info fs.FileInfo, err error) error {
		if err == nil && path != c.Dir() && now.Sub(info.ModTime()) > c.MaxIdle {
			idle = append(idle, path)
		}
		return nil
	})
	for _, path := range slices.Backward(idle) {
		_ = os.Remove(path) // a folder goes only if it is empty
	}
	if os.WriteFile(mark, nil, 0o600) == nil {
		_ = os.Chtimes(mark, now, now)
	}
}

// List describes what is in a folder, in the order of the names.
func List(folder string) ([]fs.FileInfo, error) {
	entries, err := os.ReadDir(folder)
	var infos []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			infos = append(infos, info)
		}
	}
	return infos, err
}
