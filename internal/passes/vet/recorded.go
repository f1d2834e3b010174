package vet

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/passes"
	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/recorded"
	"github.com/racecheck/racecheck/internal/passes/withheld"
)

// What depends on the latest test run is done here and not by the passes, so that a run
// spoils nothing in the go command's cache. The tool sends every withheld finding.

// A label is the category of a withheld finding on its way from the tool, in JSON. The output
// of go vet has no other room for the claim.
type label struct {
	Category string
	diagnose.Claim
}

// drivenPasses returns the passes as [Run] wants them.
func drivenPasses() []*analysis.Analyzer {
	roots := analyzer.Analyzers()
	i := slices.IndexFunc(roots, func(a *analysis.Analyzer) bool { return a.Name == withheld.Name })
	roots[i].Run = sendWithheld
	return roots
}

// sendWithheld takes the place of the pass withheld in the tool.
func sendWithheld(pass *analysis.Pass) (any, error) {
	for _, f := range withheld.Findings(pass) {
		text, err := json.Marshal(label{f.Category, f.Claim})
		if err != nil {
			return nil, err
		}
		f.Category = string(text)
		pass.Report(f.Diagnostic)
	}
	return nil, nil
}

// configured returns the tool's passes with their flags set, and those flags.
func configured(args []string) ([]*analysis.Analyzer, *flag.FlagSet, error) {
	roots, flags := drivenPasses(), flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	passes.AddFlags(flags, roots)
	return roots, flags, flags.Parse(args)
}

// sift keeps of the withheld findings all, or else those that a recorded race of their package bears out.
func sift(findings []Finding, all bool, notes map[string][]recorded.Note) (kept []Finding, err error) {
	for _, f := range findings {
		keep := true
		if f.Pass == withheld.Name {
			var l label
			if err := json.Unmarshal([]byte(f.Category), &l); err != nil {
				return nil, fmt.Errorf("reading the output of go vet: %w", err)
			}
			if f.Category = l.Category; all {
				f.Message = withheld.Unproven(f.Message, l.Claim)
			} else {
				at := diagnose.Line{File: f.Posn.File, Number: f.Posn.Line}
				f.Message, keep = withheld.Prove(f.Message, l.Claim, at, notes[f.Package])
			}
		}
		if keep {
			kept = append(kept, f)
		}
	}
	return kept, nil
}

// recordedIn returns the recorded findings that have a side in the packages, and their notes by package.
func recordedIn(pkgs []listedPackage) ([]Finding, map[string][]recorded.Note) {
	var files, owners []string
	for _, p := range pkgs {
		for _, file := range p.paths(p.GoFiles, p.CgoFiles, p.TestGoFiles, p.XTestGoFiles) {
			files, owners = append(files, file), append(owners, p.ImportPath)
		}
	}
	notes := recorded.Notes(recorded.ProjectOf("."), files, os.ReadFile)
	if len(notes) == 0 {
		return nil, nil
	}
	index := map[string]int{}
	for i, file := range files {
		index[lastrun.Canonical(file)] = i
	}
	var findings []Finding
	byPackage := map[string][]recorded.Note{}
	for _, note := range notes {
		i, ok := index[note.At.File]
		if !ok || note.At.Column == 0 {
			continue
		}
		f := Finding{Package: owners[i], Pass: recorded.Name, Category: recorded.Name, Message: note.Message}
		f.Posn = Position{files[i], note.At.Line, note.At.Column}
		for _, other := range note.Related {
			f.Related = append(f.Related, Related{Position{other.At.File, other.At.Line, max(other.At.Column, 1)},
				other.Message})
		}
		findings, byPackage[f.Package] = append(findings, f), append(byPackage[f.Package], note)
	}
	return findings, byPackage
}
