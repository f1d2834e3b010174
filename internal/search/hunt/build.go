package hunt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/search"
)

// compilerError matches one in a derived test.
var compilerError = regexp.MustCompile(`(?m)(` + finding.GeneratedFile(`\w+`) + `):(\d+):`)

// build builds the package with some more tests, through an overlay. If only those are
// at fault when that fails, it returns the lines of their errors, by the name of each file.
func (h *Hunter) build(ctx context.Context, tests []derive.Test) (s *search.Searcher, wrong map[string][]int, err error) {
	dir, err := os.MkdirTemp(h.scratch, "")
	if err != nil {
		return nil, nil, err
	}
	files := map[string][]byte{}
	for _, test := range tests {
		files[filepath.Join(h.pkg.Dir, finding.GeneratedFile(test.Name))] = test.Source
	}
	recipe, err := h.options.Recipe.With(files, dir)
	if err != nil {
		return nil, nil, err
	}
	binary, err := gobuild.Build(ctx, recipe, dir, path.Base(h.pkg.Path)+".test", io.Discard)
	if failed, ok := errors.AsType[*gobuild.BuildError](err); ok {
		wrong = map[string][]int{}
		for _, match := range compilerError.FindAllStringSubmatch(failed.Error(), -1) {
			line, _ := strconv.Atoi(match[2]) // the pattern has only digits
			wrong[match[1]] = append(wrong[match[1]], line)
		}
	}
	if err != nil {
		return nil, wrong, err
	}
	if s, err = h.options.Searcher(binary, recipe); err == nil {
		s.Guarded = true
	}
	return s, nil, err
}

// buildProbes builds those of some prefixes, without what does not compile. It returns nil if none is left.
func (h *Hunter) buildProbes(ctx context.Context, prefixes []*derive.Prefix) (*prober, error) {
	ctx, cancel := context.WithDeadline(ctx, h.options.Deadline)
	defer cancel()
	var probes []*probe
	for i, x := range prefixes {
		probes = append(probes, &probe{Prefix: x, name: fmt.Sprint("TestRacecheckProbe", i)})
	}
	for len(probes) > 0 {
		var tests []derive.Test
		prefixes = nil
		for _, p := range probes {
			tests, prefixes = append(tests, h.pkg.Probe(p.Prefix, p.name)), append(prefixes, p.Prefix)
		}
		s, wrong, err := h.build(ctx, append(tests, derive.Support(prefixes)...))
		if err == nil {
			return newProber(h, s, probes), nil
		} else if ctx.Err() != nil {
			h.note("no call was added, since the time ran out in the build; raise -time")
			return nil, nil
		}
		amended := false
		for i, p := range slices.Backward(probes) {
			if lines := wrong[finding.GeneratedFile(p.name)]; len(lines) > 0 {
				if amended = true; !p.Amend(tests[i], lines) {
					probes = slices.Delete(probes, i, i+1)
				}
			}
		}
		if !amended || len(probes) == 0 {
			return nil, err
		}
	}
	return nil, nil
}
