package gobuild

import (
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Untrimmer returns what gives the files of a -trimpath build their paths back,
// as far as the go command knows them here. It is nil for any other build.
func (b *Binary) Untrimmer(recipe Recipe) func(file string) string {
	if b.setting("-trimpath") != "true" {
		return nil
	}
	folders := sync.OnceValues(func() (map[string]string, string) { return b.folders(recipe) })
	return func(file string) string {
		modules, goroot := folders()
		return locate(file, modules, goroot)
	}
}

// folders returns those of the binary's modules, by their paths, and that of Go.
func (b *Binary) folders(recipe Recipe) (dirs map[string]string, goroot string) {
	g := Go{Dir: recipe.Dir, Env: recipe.Env}
	goroot, err := g.Output("env", "GOROOT")
	if err != nil {
		goroot = "$GOROOT"
	}
	// If there is no source, the paths stay as they are.
	listed, _ := g.Output(slices.Concat(
		[]string{"list", "-e", "-deps", "-test", "-f", "{{with .Module}}{{.Path}}\t{{.Dir}}{{end}}"},
		recipe.Flags, Targets(recipe))...)
	dirs = map[string]string{}
	for _, module := range b.modules() {
		dirs[module] = ""
	}
	for line := range strings.Lines(listed) {
		if module, dir, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			dirs[module] = dir
		}
	}
	return dirs, filepath.ToSlash(goroot)
}

// locate returns the path of a file that is named "module@version/file" or
// "module/file", or by its place in the standard library.
func locate(file string, moduleDirs map[string]string, goroot string) string {
	for end := strings.LastIndex(file, "/"); end > 0; end = strings.LastIndex(file[:end], "/") {
		module, _, _ := strings.Cut(file[:end], "@")
		if dir, ok := moduleDirs[module]; ok && !strings.Contains(file[len(module):end], "/") {
			if dir == "" {
				return file
			}
			return filepath.ToSlash(dir) + file[end:]
		}
	}
	if first, _, nested := strings.Cut(file, "/"); nested && first != "" && !strings.ContainsAny(first, ".:") {
		return goroot + "/src/" + file
	}
	return file
}
