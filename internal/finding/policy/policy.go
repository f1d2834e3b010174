// Package policy decides which findings fail a run. One does not if a
// //racecheck:ignore comment covers one of its lines, if a suppression of GORACE
// matches it, or if the baseline lists it.
package policy

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// A Policy is what the user has said about findings, before any is found.
type Policy struct {
	Settings
	baseline     *Baseline // nil if there is none
	suppressions []suppression
}

// Load reads a baseline, the value of GORACE and the suppressions that it
// names. Either argument may be empty.
//
// The go command runs each test binary in its package's directory, and not
// where the user typed the file's name. So a relative name is looked for in
// the working directory and then in each one above it.
func Load(baselineFile, gorace string) (*Policy, error) {
	settings, err := parseSettings(gorace)
	if err != nil {
		return nil, err
	}
	p := &Policy{Settings: settings}
	if baselineFile != "" {
		path, err := locate("baseline", baselineFile)
		if err != nil {
			return nil, err
		}
		if p.baseline, err = ReadBaseline(path); err != nil {
			return nil, err
		}
	}
	if settings.Suppressions != "" {
		path, err := locate("GORACE suppressions file", settings.Suppressions)
		if err != nil {
			return nil, err
		}
		if p.suppressions, err = readSuppressions(path); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func locate(what, name string) (string, error) {
	if filepath.IsAbs(name) {
		return name, nil
	}
	start, err := os.Getwd()
	if err != nil {
		return "", fmt.Errorf("cannot look for the %s %s: %w", what, name, err)
	}
	for dir := range source.Ancestors(start) {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return path, nil
		}
	}
	return "", fmt.Errorf("the %s %s is not in %s or any folder above it; check the name, or give an absolute path",
		what, name, start)
}

// Apply silences those findings of an annotated result that must not fail the
// run. It returns warnings to show, a line each, about comments and entries
// that can have no effect.
func (p *Policy) Apply(r *finding.Result, files *source.Files) (warnings []string) {
	for i := range r.Findings {
		f := &r.Findings[i]
		f.Silenced, f.SilencedBy = "", ""
		for _, at := range commentable(f, r.Root) {
			reason, err := files.Open(at.File).Ignored(at.Line)
			if err != nil && !slices.Contains(warnings, err.Error()) {
				warnings = append(warnings, err.Error())
			}
			if reason != "" {
				f.Silenced, f.SilencedBy = "ignored: "+reason, finding.ByComment
			}
		}
		for _, s := range p.suppressions {
			if f.Silenced == "" && s.matches(f, files) {
				f.Silenced, f.SilencedBy = "suppressed by "+s.text, finding.BySuppression
			}
		}
	}
	if p.baseline != nil {
		p.baseline.Apply(r)
		warnings = append(warnings, p.baseline.Warnings...)
	}
	return warnings
}

// commentable returns the lines on which an ignore comment silences a finding.
// Its go statements count if it is a leak, or if they are all that the
// repository has of it.
func commentable(f *finding.Finding, root string) (lines []finding.Frame) {
	withStarts := f.Type == finding.Leak || anonymous(f, root)
	for _, side := range f.Parties {
		lines = append(lines, finding.Frame{File: side.File, Line: side.Line})
		if withStarts && len(side.Started) > 0 {
			lines = append(lines, side.Started[0])
		}
	}
	return lines
}
