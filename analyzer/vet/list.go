package vet

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// A listedPackage is a package that was asked for, as go list gives it.
type listedPackage struct {
	ImportPath, Dir                              string
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
}

func (p listedPackage) paths(names ...[]string) []string {
	var paths []string
	for _, name := range slices.Concat(names...) {
		paths = append(paths, filepath.Join(p.Dir, name))
	}
	return paths
}

// listAsync starts go list, and returns a function that waits for its answer.
func listAsync(flags, patterns []string) func() ([]listedPackage, error) {
	wait := sync.OnceValues(func() ([]listedPackage, error) { return list(flags, patterns) })
	go func() { _, _ = wait() }() // the caller gets the same results
	return wait
}

func list(flags, patterns []string) ([]listedPackage, error) {
	args := []string{"list", "-e", "-find", "-json=ImportPath,Dir,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles"}
	out, err := goCommand(slices.Concat(args, flags, patterns))
	if err != nil {
		return nil, err
	}
	var pkgs []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, fmt.Errorf("reading the output of go list: %w", err)
		}
		pkgs = append(pkgs, p)
	}
	return pkgs, nil
}

// hideTests writes an overlay that deletes the packages' test files, since go vet
// has no flag to leave them out. The go command allows none in the module cache.
func hideTests(pkgs []listedPackage) (path string, err error) {
	out, err := goCommand([]string{"env", "GOMODCACHE"})
	if err != nil {
		return "", err
	}
	cache := strings.TrimSpace(string(out)) + string(filepath.Separator)
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for _, p := range pkgs {
		// A package of nothing but tests has to keep them, to be a package at all.
		if !strings.HasPrefix(p.Dir, cache) && len(p.GoFiles)+len(p.CgoFiles) > 0 {
			for _, test := range p.paths(p.TestGoFiles, p.XTestGoFiles) {
				overlay.Replace[test] = ""
			}
		}
	}
	file, err := os.CreateTemp("", "racecheck-vet-*.json")
	if err != nil {
		return "", err
	}
	if err := errors.Join(json.NewEncoder(file).Encode(overlay), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return file.Name(), nil
}
