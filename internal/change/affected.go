package change

import (
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
)

// ListFields is the flag for go list -test -deps whose output [Change.Affected] reads.
const ListFields = "-json=ImportPath,Dir,Deps,EmbedFiles,DepOnly"

// A Reach is what a change means for the packages that were asked for.
type Reach struct {
	// Tested has the import paths of those whose tests are built from something that has changed.
	Tested []string
	// Edited has the folders of those that have changed themselves, with or without tests.
	Edited []string
}

// Affected returns the reach of the change.
func (c *Change) Affected(listed string) (reach Reach, err error) {
	type listedPackage struct {
		ImportPath, Dir  string
		Deps, EmbedFiles []string
		DepOnly          bool
	}
	sources, tests, ofAll := map[string]bool{}, map[string]bool{}, false
	for file := range c.Files {
		switch name := filepath.Base(file); {
		case slices.Contains([]string{"go.mod", "go.work", "modules.txt"}, name):
			ofAll = true
		case source.IsTest(name):
			tests[filepath.Dir(file)] = true
		case slices.Contains([]string{".go", ".s", ".c", ".h", ".cc", ".cpp", ".syso"}, filepath.Ext(name)):
			sources[filepath.Dir(file)] = true
		}
	}
	changed := map[string]bool{}
	for decoder := json.NewDecoder(strings.NewReader(listed)); ; {
		var p listedPackage
		if err := decoder.Decode(&p); errors.Is(err, io.EOF) {
			return reach, nil
		} else if err != nil {
			return Reach{}, err
		}
		embeds := slices.ContainsFunc(p.EmbedFiles, func(name string) bool { _, ok := c.Files[filepath.Join(p.Dir, name)]; return ok })
		changed[p.ImportPath] = embeds || sources[p.Dir]
		if !p.DepOnly && (sources[p.Dir] || tests[p.Dir]) && !slices.Contains(reach.Edited, p.Dir) {
			reach.Edited = append(reach.Edited, p.Dir)
		}
		// go list gives each package after all that it depends on.
		if path, isBinary := strings.CutSuffix(p.ImportPath, ".test"); isBinary && !p.DepOnly {
			if ofAll || tests[p.Dir] || slices.ContainsFunc(p.Deps, func(dep string) bool { return changed[dep] }) {
				reach.Tested = append(reach.Tested, path)
			}
		}
	}
}
