package main

import (
	"flag"
	"path/filepath"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/generate"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the first seed of TestGenerated")
	seeds     = flag.Uint64("seeds", 28, "the number of programs in TestGenerated")
)

func TestGenerated(t *testing.T) {
	t.Parallel()
	source, err := generate.File(*firstSeed, *seeds)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	putFile(t, filepath.Join(dir, "go.mod"), "module generated\n\ngo 1.26\n")
	putFile(t, filepath.Join(dir, "generated_test.go"), string(source))
	s := buildSuite(t, dir)
	twins := s.marked()
	if uint64(len(twins)) != *seeds {
		t.Fatalf("%d twins from %d seeds", len(twins), *seeds)
	}
	s.expect(t, twins, ".", "-confirm=15s") // a run with so many races needs more than the default
}
