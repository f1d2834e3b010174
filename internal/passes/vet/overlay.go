package vet

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/gotest"
)

// An overlay maps files to those that the go command reads in their place, or to "" for none.
type overlay map[string]string

// overlayFile is the form in which the go command takes an overlay.
type overlayFile struct{ Replace overlay }

// userOverlay returns the overlay that GOFLAGS gives, with absolute paths.
func userOverlay() (overlay, error) {
	flags, err := job{}.goCommand("env", "GOFLAGS")
	if err != nil {
		return nil, err
	}
	path := gotest.Split(string(flags)).Value("overlay", nil)
	o := overlay{}
	if path == "" {
		return o, nil
	}
	var given overlayFile
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &given)
	}
	dir, dirErr := os.Getwd()
	if err := errors.Join(err, dirErr); err != nil {
		return nil, fmt.Errorf("reading the overlay that GOFLAGS names: %w", err)
	}
	absolute := func(file string) string {
		if file == "" || filepath.IsAbs(file) {
			return file
		}
		return filepath.Join(dir, file)
	}
	for file, replacement := range given.Replace {
		o[absolute(file)] = absolute(replacement)
	}
	return o, nil
}

// write puts the overlay in a temporary file.
func (o overlay) write() (path string, err error) {
	file, err := os.CreateTemp("", "racecheck-vet-*.json")
	if err != nil {
		return "", err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(overlayFile{o}), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
