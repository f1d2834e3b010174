package gobuild

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/racecheck/racecheck/internal/gotest"
)

// covers reports whether args turn coverage on for a go command. Each flag about it does, until -cover=false.
func covers(verb string, args gotest.Args) (on bool) {
	for arg := range args.All() {
		if arg.Name == "cover" {
			on = gotest.Args(arg.Words).IsOn("cover", nil)
		} else if arg.Name == "covermode" || arg.Name == "coverpkg" || verb == "test" && isCoverProfile(arg) {
			on = true
		}
	}
	return on
}

func isCoverProfile(arg gotest.Arg) bool {
	return strings.TrimPrefix(arg.Name, "test.") == "coverprofile"
}

// A coverage is what go test expects of the profile of one binary.
type coverage struct {
	mode     string   // empty if there is no coverage, or no go test
	selected []string // the packages that -coverpkg matched
	tested   []string // those of them that go test was given, and that have statements
}

// readCoverage reads the files that go test keeps in the folder of a binary while it runs.
// They hold its decisions, wherever the flags came from.
func readCoverage(dir string) (c coverage, err error) {
	main, err := os.ReadFile(filepath.Join(dir, "_testmain.go"))
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	} else if err != nil {
		return c, err
	}
	assigned := func(variable string) (texts []string) {
		line := regexp.MustCompile(`testdeps\.` + variable + ` = .*`).Find(main)
		for _, match := range regexp.MustCompile(`"([^"]+)"`).FindAllSubmatch(line, -1) {
			texts = append(texts, string(match[1]))
		}
		return texts
	}
	if c.mode = cmp.Or(assigned("CoverMode")...); len(assigned("Covered")) == 0 {
		return c, nil
	}
	c.selected = assigned("CoverSelectedPackages")
	var listed struct{ ImportPaths []string }
	if err := readJSON(filepath.Join(dir, "gocoverdir", "metafiles.txt"), &listed); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return c, err
	}
	c.tested = listed.ImportPaths
	return c, nil
}

func readJSON[T any](path string, into *T) error {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w", path, err)
	}
	return nil
}

// flags returns the flags for the same coverage. If the user's own patterns are
// known, they stay, since the test prints them.
func (c coverage) flags(patternsKnown bool) (flags gotest.Args) {
	if c.mode != "" {
		flags = append(flags, "-covermode="+c.mode)
	}
	if len(c.selected) > 0 && !patternsKnown {
		flags = append(flags, "-coverpkg="+strings.Join(c.selected, ","))
	}
	return flags
}

// alsoLoad returns the last flag and a first package for go test, which make it load
// some packages and not build them. It keeps its files in dir, and the user's overlay in force.
//
// -coverpkg matches among the packages that are loaded, and each test reports
// on all the matches, even those that it does not link. So one more package
// imports them. It exists only in an overlay, and a bad import keeps it from being built.
func (g Go) alsoLoad(packages []string, usersOverlay, dir string) (gotest.Args, error) {
	type overlay struct{ Replace map[string]string }
	modules, _ := g.Output("list", "-m", "-f={{.Dir}}") // there are none under GOPATH
	root, _, _ := strings.Cut(modules, "\n")
	importer := filepath.Join(cmp.Or(root, g.Dir), "_racecheck")

	source, overlayFile := filepath.Join(dir, "importer.go"), filepath.Join(dir, "overlay.json")
	text := "package importer\n\nimport _ \"./unbuilt\"\n"
	for _, path := range packages {
		text += fmt.Sprintf("import _ %q\n", path)
	}
	merged := overlay{map[string]string{filepath.Join(importer, "importer.go"): source}}
	if usersOverlay != "" {
		if !filepath.IsAbs(usersOverlay) {
			usersOverlay = filepath.Join(g.Dir, usersOverlay)
		}
		var users overlay
		if err := readJSON(usersOverlay, &users); err != nil {
			return nil, err
		}
		maps.Copy(merged.Replace, users.Replace)
	}
	data, err := json.Marshal(merged)
	err = errors.Join(err, os.WriteFile(source, []byte(text), 0o600), os.WriteFile(overlayFile, data, 0o600))
	return gotest.Args{"-overlay=" + overlayFile, importer}, err
}
