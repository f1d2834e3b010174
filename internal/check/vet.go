package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/passes/vet"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/terminal"
)

// This file makes results of what the analyzer finds in a change.

// Vet returns a result for each package to which the change has brought a finding of the analyzer. It looks in
// some folders, with those arguments of a go test in dir that choose the source.
func (o Options) Vet(ctx context.Context, dir string, folders []string, args gotest.Args) ([]finding.Result, error) {
	if len(folders) == 0 {
		return nil, nil
	}
	rules, err := policy.Load(o.Baseline, "")
	if err != nil {
		return nil, err
	}
	opts := vet.Options{Patterns: folders, Tests: true, Dir: dir}
	for arg := range args.All() {
		if slices.Contains([]string{"tags", "mod", "modfile", "overlay"}, arg.Name) {
			opts.Build = append(opts.Build, arg.Words...)
		}
	}
	found, err := vet.Since(ctx, o.Change, opts)
	var results []finding.Result
	if broken, ok := errors.AsType[*vet.BuildError](err); ok {
		r := o.noTests()
		cause := strings.Join(strings.Fields(broken.Output), " ")
		r.Complete, r.Reasons = false, []string{fmt.Sprintf("the analyzer could not load a changed package: %.400s", cause)}
		results = append(results, r)
	} else if err != nil {
		return nil, err
	}
	files, byPackage := source.OnDisk(nil), map[string][]finding.Finding{}
	for _, f := range found {
		pkg := strings.TrimSuffix(f.Package, "_test")
		byPackage[pkg] = append(byPackage[pkg], inferred(f, files))
	}
	for _, pkg := range slices.Sorted(maps.Keys(byPackage)) {
		r := o.noTests()
		r.Package, r.Root, r.Findings = pkg, source.FindRoot(dir), byPackage[pkg]
		finding.Annotate(&r, files)
		rules.Apply(&r, files) // the tests' runs give its warnings
		results = append(results, r)
	}
	return results, nil
}

// noTests returns the result of a look at the change that ran no test.
func (o Options) noTests() finding.Result {
	return finding.Result{Complete: true, Checks: []string{}, Since: o.Change.Base}
}

func inferred(f vet.Finding, files *source.Files) finding.Finding {
	party := func(at vet.Position, note string) finding.Party {
		frame := finding.Frame{Function: files.Open(at.File).Function(at.Line), File: at.File, Line: at.Line}
		return finding.Party{Note: note, File: at.File, Line: at.Line, Stack: []finding.Frame{frame}}
	}
	parties := []finding.Party{party(f.Posn, "Reported by the pass "+f.Pass)}
	for _, related := range f.Related {
		parties = append(parties, party(related.Posn, related.Message))
	}
	return finding.Finding{Type: finding.Vet, Kind: finding.Static, Summary: f.Message, Parties: parties, New: new(true)}
}

// ReportVet prints and saves the results of [Options.Vet], without what the merged runs of the tests have proven.
// It reports whether they fail the run.
func (o Options) ReportVet(w io.Writer, results []finding.Result, ran finding.Result) (fails bool, err error) {
	left := finding.Merge(append(slices.Clip(results), ran)).Findings
	isProven := func(f finding.Finding) bool {
		return !slices.ContainsFunc(left, func(other finding.Finding) bool { return other.ID == f.ID })
	}
	for i := range results {
		results[i].Findings = slices.DeleteFunc(results[i].Findings, isProven)
		if o.Out != "" {
			err = errors.Join(err, finding.Save(o.Out, results[i]))
		}
	}
	merged := finding.Merge(results)
	err = errors.Join(err, report.WriteText(w, &merged, report.Options{Color: terminal.WantsColor(w)}))
	for _, line := range append(report.Caveats(&merged), report.Tested(&merged)...) {
		_, _ = fmt.Fprintln(w, "racecheck:", line)
	}
	return len(merged.Failing()) > 0 || o.Strict && !merged.Complete, err
}
