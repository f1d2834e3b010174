package report

import (
	"fmt"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// sarifRules returns the rule of each type of finding. One rule serves all kinds. The same finding
// may be observed today and predicted tomorrow, and under another rule it would be another alert.
func sarifRules() (rules []sarifRule) {
	for _, d := range finding.Types() {
		rules = append(rules, newRule(d))
	}
	return rules
}

func newRule(d finding.Description) sarifRule {
	help := d.Remedy
	if d.Type != finding.Vet {
		help += " The code flow is a schedule in which it happens, and `racecheck replay` steers the test into it."
	}
	help += " To accept it, put `//racecheck:ignore REASON` on one of its lines, or add it to the baseline."
	return sarifRule{
		ID:                   ruleID(d.Type),
		Name:                 d.Rule,
		ShortDescription:     message(capital(d.Noun)),
		FullDescription:      message(d.Meaning),
		Help:                 sarifMessage{Text: strings.ReplaceAll(help, "`", ""), Markdown: help},
		HelpURI:              homePage + "/blob/main/docs/ci.md",
		DefaultConfiguration: sarifConfiguration{"error"},
		Properties:           sarifProperties{[]string{"correctness", "concurrency", fmt.Sprint("external/cwe/cwe-", d.CWE)}, "very-high"},
	}
}

func ruleID(typ finding.Type) string { return strings.ReplaceAll(typ.Noun(), " ", "-") }
