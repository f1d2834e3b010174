// Package golangci is the analyzer as a module plugin for golangci-lint. Importing
// it registers the linter "racecheck".
package golangci

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/passes/withheld"
)

func init() { register.Plugin("racecheck", newPlugin) }

// settings are what .golangci.yml may say.
type settings struct {
	Disable  []string `json:"disable"`  // names of passes
	Unproven bool     `json:"unproven"` // also report the findings that lack evidence
}

type plugin struct{ settings }

func newPlugin(raw any) (register.LinterPlugin, error) {
	s, err := register.DecodeSettings[settings](raw)
	return plugin{s}, err
}

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

func (p plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) {
	passes := analyzer.Analyzers()
	i := slices.IndexFunc(passes, func(a *analysis.Analyzer) bool { return a.Name == withheld.Name })
	if err := passes[i].Flags.Set(withheld.Flag, strconv.FormatBool(p.Unproven)); err != nil {
		return nil, err
	}
	for _, name := range p.Disable {
		i := slices.IndexFunc(passes, func(a *analysis.Analyzer) bool { return a.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("racecheck has no pass %q to disable; the passes are %v", name, passes)
		}
		// Another pass may need this one's result, so it runs and says nothing.
		run := passes[i].Run
		passes[i].Run = func(pass *analysis.Pass) (any, error) {
			pass.Report = func(analysis.Diagnostic) {}
			return run(pass)
		}
	}
	return append(passes, cacheKey()), nil
}

// cacheKey returns a pass that is there for its name. golangci-lint caches findings
// under the source and the names of the passes, and recorded races change with neither.
func cacheKey() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: "lastrun_" + analyzer.Stamp(),
		Doc:  "keep cached findings from outliving the recorded races",
		Run:  func(*analysis.Pass) (any, error) { return nil, nil },
	}
}
