package passes

import (
	"flag"
	"io"
	"slices"
	"testing"

	"golang.org/x/tools/go/analysis"
)

func TestAddFlags(t *testing.T) {
	model := &analysis.Analyzer{Name: "model"}
	rule := &analysis.Analyzer{Name: "rule", Requires: []*analysis.Analyzer{model}}
	depth, modelLoose := model.Flags.Int("depth", 1, ""), model.Flags.Bool("loose", false, "")
	ruleLoose, ruleJSON := rule.Flags.Bool("loose", false, ""), rule.Flags.Bool("json", false, "")

	set := flag.NewFlagSet("", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	ownJSON := set.Bool("json", false, "")
	given := AddFlags(set, []*analysis.Analyzer{rule, model})
	if err := set.Parse([]string{"-model.depth", "3", "-loose", "-json"}); err != nil {
		t.Fatal(err)
	}
	if *depth != 3 || !*modelLoose || !*ruleLoose || *ruleJSON || !*ownJSON {
		t.Errorf("got %v, %v, %v, %v, %v", *depth, *modelLoose, *ruleLoose, *ruleJSON, *ownJSON)
	}
	if want := []string{"-model.depth=3", "-model.loose=true", "-rule.loose=true"}; !slices.Equal(given(), want) {
		t.Errorf("given %q, want %q", given(), want)
	}
	if set.Parse([]string{"-depth=deep"}) == nil {
		t.Error("a bad value was accepted")
	}
}
