package check

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/run/gobuild"
	"github.com/racecheck/racecheck/internal/trace/recording"
)

// untrim gives back to the frames of a -trimpath build the paths of their
// files, as far as the go command knows them here.
func (j *Job) untrim(symbols recording.Symbols) {
	g := gobuild.Go{Dir: j.Recipe.Dir, Env: j.Recipe.Env}
	goroot, err := g.Output("env", "GOROOT")
	if err != nil {
		goroot = "$GOROOT"
	}
	// If there is no source, the paths stay as they are.
	listed, _ := g.Output(slices.Concat(
		[]string{"list", "-e", "-deps", "-test", "-f", "{{with .Module}}{{.Path}}\t{{.Dir}}{{end}}"},
		j.Recipe.Flags, gobuild.Targets(j.Recipe))...)
	dirs := map[string]string{}
	for _, module := range j.Binary.Modules() {
		dirs[module] = ""
	}
	for line := range strings.Lines(listed) {
		if module, dir, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			dirs[module] = dir
		}
	}
	for _, frames := range symbols {
		for i := range frames {
			frames[i].File = locate(frames[i].File, dirs, filepath.ToSlash(goroot))
		}
	}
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
