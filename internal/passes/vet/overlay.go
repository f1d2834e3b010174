package vet

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
)

// userOverlay returns the overlay that the options or GOFLAGS give.
func (j job) userOverlay() (gobuild.Overlay, error) {
	defaults, badEnv := j.goCommand("env", "GOFLAGS")
	dir, badDir := filepath.Abs(j.Dir)
	if err := errors.Join(badEnv, badDir); err != nil {
		return nil, err
	}
	overlay, err := gobuild.ReadOverlay(dir, j.Build.Value("overlay", gotest.Split(string(defaults))))
	if err != nil {
		return nil, fmt.Errorf("-overlay: %w", err)
	}
	return overlay, nil
}

// writeTemporary puts an overlay in a file, which the caller removes.
func writeTemporary(o gobuild.Overlay) (path string, err error) {
	file, err := os.CreateTemp("", "racecheck-vet-*.json")
	if err != nil {
		return "", err
	}
	if err := errors.Join(file.Close(), o.Write(file.Name())); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
