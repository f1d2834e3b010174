package recorded

import (
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/mod/modfile"

	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/source"
)

// A Project is the folders of the main modules: one, or those of a workspace. The store
// holds the runs of all the user's projects, and a race in a library is news only to
// the one whose tests found it.
type Project []string

// ProjectOf returns the project that the go command works on when run in dir.
func ProjectOf(dir string) Project {
	dir = lastrun.Canonical(dir)
	project := Project{holder(dir, "go.mod")}
	work := os.Getenv("GOWORK")
	if work == "" || work == "auto" {
		if root := holder(dir, "go.work"); root != "" {
			work = filepath.Join(root, "go.work")
		}
	}
	if !filepath.IsAbs(work) { // as with "off"
		return project
	}
	// The go command says so if the file is missing or damaged.
	src, _ := os.ReadFile(work)
	parsed, err := modfile.ParseWork(work, src, nil)
	if err != nil {
		return project
	}
	for _, use := range parsed.Use {
		if !filepath.IsAbs(use.Path) {
			use.Path = filepath.Join(filepath.Dir(work), use.Path)
		}
		project = append(project, lastrun.Canonical(use.Path))
	}
	return project
}

// Has reports whether the package in dir belongs to the project. A test binary that ran
// outside any module may have come from any project.
func (p Project) Has(dir string) bool {
	module := holder(dir, "go.mod")
	return module == "" || slices.Contains(p, module)
}

// holder returns the nearest folder at or above dir that has the file, or "".
func holder(dir, name string) string {
	for above := range source.Ancestors(dir) {
		if info, err := os.Stat(filepath.Join(above, name)); err == nil && !info.IsDir() {
			return above
		}
	}
	return ""
}
