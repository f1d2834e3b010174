package vet

import (
	"flag"
	"io"
	"os"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/analyzer/internal/recorded"
	"github.com/racecheck/racecheck/analyzer/internal/withheld"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/passes"
)

// What depends on the latest test run is done here and not by the passes, so that a run
// spoils nothing in the go command's cache. The passes are asked for every unproven finding.
const unprovenFlag = withheld.Name + "." + withheld.Flag

// configured returns the passes with their flags set, and those flags.
func configured(args []string) ([]*analysis.Analyzer, *flag.FlagSet, error) {
	roots, flags := analyzer.Analyzers(), flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	passes.AddFlags(flags, roots)
	return roots, flags, flags.Parse(args)
}

// proven drops the unproven findings that no recorded race of their package bears out.
func proven(findings, runs []Finding) (kept []Finding) {
	races := map[string][]string{}
	for _, r := range runs {
		races[r.Package] = append(races[r.Package], r.Message)
	}
	for _, f := range findings {
		if f.Pass == withheld.Name {
			var ok bool
			f.Message, ok = withheld.Prove(f.Category, f.Message, races[f.Package])
			if !ok || slices.ContainsFunc(runs, func(r Finding) bool { return r.Posn.File == f.Posn.File && r.Posn.Line == f.Posn.Line }) {
				continue
			}
		}
		kept = append(kept, f)
	}
	return kept
}

// recordedIn returns the recorded findings that have a side in the packages.
func recordedIn(pkgs []listedPackage) []Finding {
	var files, owners []string
	for _, p := range pkgs {
		for _, file := range p.paths(p.GoFiles, p.CgoFiles, p.TestGoFiles, p.XTestGoFiles) {
			files, owners = append(files, file), append(owners, p.ImportPath)
		}
	}
	notes := recorded.Notes(recorded.ProjectOf("."), files, os.ReadFile)
	if len(notes) == 0 {
		return nil
	}
	index := map[string]int{}
	for i, file := range files {
		index[lastrun.Canonical(file)] = i
	}
	var findings []Finding
	for _, note := range notes {
		i, ok := index[note.At.File]
		if !ok || note.At.Column == 0 {
			continue
		}
		f := Finding{Package: owners[i], Pass: recorded.Name, Category: recorded.Name, Message: note.Message}
		f.Posn = Position{files[i], note.At.Line, note.At.Column}
		for _, other := range note.Related {
			f.Related = append(f.Related, Related{Position{other.At.File, other.At.Line, max(other.At.Column, 1)}, other.Message})
		}
		findings = append(findings, f)
	}
	return findings
}
