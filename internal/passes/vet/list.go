package vet

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
)

// A listedPackage is a package that was asked for, as go list gives it.
type listedPackage struct {
	ImportPath, Dir                              string
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
	InvalidGoFiles                               []string
	Goroot                                       bool
	Module                                       *struct{ Main bool }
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

// packages lists the packages that were asked for.
func (j job) packages() ([]listedPackage, error) {
	const fields = "ImportPath,Dir,Goroot,Module,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,InvalidGoFiles"
	return j.list(j.Patterns, "-find", "-json="+fields)
}

// list runs go list. The flags must have -json, with the fields that are wanted.
func (j job) list(patterns []string, flags ...string) ([]listedPackage, error) {
	out, err := j.goCommand(slices.Concat([]string{"list", "-e"}, j.build, flags, patterns)...)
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
