package gobuild

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/gotest"
)

// TestCache reports whether go test would cache its runs under these arguments, as far
// as that shows before the binaries get theirs. The stamp changes with go clean -testcache.
func (g Go) TestCache(args gotest.Args) (stamp string, caches bool, err error) {
	if dir, ok := args.Take("C"); ok {
		g.Dir = dir
	}
	// With no package on the command line, go test always runs the tests.
	if len(args.Packages()) == 0 || args.IsOn("c", nil) {
		return "", false, nil
	}
	env, err := g.settings()
	if err != nil {
		return "", false, err
	}
	for _, name := range []string{"bench", "count", "fuzz"} {
		if defaults := gotest.Split(env.GOFLAGS); args.Value(name, defaults)+args.Value("test."+name, defaults) != "" {
			return "", false, nil
		}
	}
	cleaned, _ := os.ReadFile(filepath.Join(env.GOCACHE, "testexpire.txt")) // there is none before the first time
	return fmt.Sprintf("%q %q", env.GOCACHE, cleaned), env.GOCACHE != "off", nil
}
