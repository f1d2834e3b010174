package golangci

import (
	"slices"
	"strings"
	"testing"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"
)

// The script .ci/plugin runs the plugin inside golangci-lint itself.

func build[T bool | []string](raw map[string]T) ([]*analysis.Analyzer, error) {
	create, err := register.GetPlugin("racecheck")
	if err != nil {
		return nil, err
	}
	p, err := create(raw)
	if err != nil {
		return nil, err
	}
	return p.BuildAnalyzers()
}

func TestPassesAreValid(t *testing.T) {
	passes, err := build(map[string][]string{"disable": {"captured"}})
	if err == nil {
		err = analysis.Validate(passes)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestUnprovenSetsTheFlag(t *testing.T) {
	passes, err := build(map[string]bool{"unproven": true})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(passes, func(a *analysis.Analyzer) bool {
		f := a.Flags.Lookup("unproven")
		return f != nil && f.Value.String() == "true"
	}) {
		t.Error("no pass has the flag set")
	}
}

func TestMisspeltSettingsAreRefused(t *testing.T) {
	for word, raw := range map[string]map[string][]string{"gaurded": {"disable": {"gaurded"}}, "disabel": {"disabel": nil}} {
		if _, err := build(raw); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("%v: got %v", raw, err)
		}
	}
}
