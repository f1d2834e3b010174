package vet

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
)

// A listedPackage is a package that was asked for, as go list gives it.
type listedPackage struct {
	ImportPath, Dir                              string
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
	InvalidGoFiles                               []string
	ForTest                                      string // the package whose tests this is built for
	Incomplete                                   bool   // it cannot be loaded, or one of its dependencies cannot
}

// incompleteFields ask go list whether a package can be loaded. It looks for a package's
// embedded files only if it is asked for them.
const incompleteFields = "Incomplete,EmbedFiles"

func importPaths(pkgs []listedPackage) []string {
	var paths []string
	for _, p := range pkgs {
		paths = append(paths, p.ImportPath)
	}
	return paths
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
	flags = append(slices.Clip(flags), "-find", "-json=ImportPath,Dir,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,InvalidGoFiles")
	wait := sync.OnceValues(func() ([]listedPackage, error) { return list(flags, patterns) })
	go func() { _, _ = wait() }() // the caller gets the same results
	return wait
}

// list runs go list. The flags must have -json, with the fields that are wanted.
func list(flags, patterns []string) ([]listedPackage, error) {
	out, err := goCommand(slices.Concat([]string{"list", "-e"}, flags, patterns))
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
