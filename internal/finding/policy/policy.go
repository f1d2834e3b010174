// Package policy decides which races fail a run. A race does not if a
// //racecheck:ignore comment covers either access, if a suppression of GORACE
// matches it, or if the baseline lists it.
package policy

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/racecheck/racecheck/internal/finding/ignore"
	"github.com/racecheck/racecheck/internal/finding/result"
)

// A Policy is what the user has said about races, before any is found.
type Policy struct {
	Settings
	baseline     *Baseline // nil if there is none
	suppressions []suppression
	comments     ignore.Finder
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
	for dir := range result.Ancestors(start) {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return path, nil
		}
	}
	return "", fmt.Errorf("the %s %s is not in %s or any folder above it; check the name, or give an absolute path",
		what, name, start)
}

// Apply silences those races of an annotated result that must not fail the
// run. It returns warnings to show, a line each, about comments that had no effect.
func (p *Policy) Apply(r *result.Result) (warnings []string) {
	for i := range r.Races {
		race := &r.Races[i]
		race.Silenced, race.SilencedBy = "", ""
		for _, access := range race.Accesses {
			reason, err := p.comments.Reason(access.File, access.Line)
			if err != nil && !slices.Contains(warnings, err.Error()) {
				warnings = append(warnings, err.Error())
			}
			if reason != "" {
				race.Silenced, race.SilencedBy = "ignored: "+reason, result.ByComment
			}
		}
		for _, s := range p.suppressions {
			if race.Silenced == "" && s.matches(race) {
				race.Silenced, race.SilencedBy = "suppressed by "+s.text, result.BySuppression
			}
		}
	}
	if p.baseline != nil {
		p.baseline.Apply(r)
	}
	return warnings
}
