package workspace

import (
	"fmt"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// analyze runs the passes: all of them for an open package, and those with facts for a
// dependency. It reports false if the round stopped first. A dependency is always
// finished, so that typing cannot keep the first load from ending.
func (d *draft) analyze() bool {
	toRun := d.factual
	if d.reports {
		toRun = d.passes
	}
	known := knowledge{d.unit, map[*types.Package]*unit{}}
	known.add(d.unit)
	results := map[*analysis.Analyzer]any{}
	failed := func(a *analysis.Analyzer) bool { _, ok := results[a]; return !ok }
	for _, a := range toRun {
		if d.reports && d.stop() {
			return false
		}
		if d.broken != nil && !a.RunDespiteErrors || slices.ContainsFunc(a.Requires, failed) {
			continue
		}
		pass := d.pass(a, known)
		for _, required := range a.Requires {
			pass.ResultOf[required] = results[required]
		}
		err := recovered(func() error {
			result, err := a.Run(pass)
			if err == nil {
				results[a] = result
			}
			return err
		})
		if err != nil {
			d.failures = append(d.failures, fmt.Sprintf("the pass %s failed on %s: %v", a.Name, d.id, err))
		}
	}
	return true
}

func (d *draft) pass(a *analysis.Analyzer, known knowledge) *analysis.Pass {
	pass := &analysis.Pass{
		Analyzer: a, Fset: d.fset, Files: d.syntax, OtherFiles: d.pkg.OtherFiles, IgnoredFiles: d.pkg.IgnoredFiles,
		Pkg: d.types, TypesInfo: d.info, TypesSizes: d.pkg.TypesSizes, TypeErrors: d.typeErrors,
		Module: new(analysis.Module), ResultOf: map[*analysis.Analyzer]any{},
		Report: func(diagnostic analysis.Diagnostic) {
			if d.reports && slices.Contains(d.reporting, a) {
				d.report(a, diagnostic)
			}
		},
		ReadFile: func(file string) ([]byte, error) {
			file = d.canonical(file)
			d.consulted[file] = d.state(file).sum
			return d.read(file)
		},
	}
	if m := d.pkg.Module; m != nil {
		pass.Module = &analysis.Module{Path: m.Path, Version: m.Version, GoVersion: m.GoVersion}
	}
	known.serve(pass)
	return pass
}
