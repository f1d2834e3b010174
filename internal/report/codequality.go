package report

import (
	"encoding/json"
	"io"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

// The part of a Code Climate issue that GitLab reads.
type (
	qualityIssue struct {
		Description string          `json:"description"`
		CheckName   string          `json:"check_name"`
		Fingerprint string          `json:"fingerprint"`
		Severity    string          `json:"severity"`
		Location    qualityLocation `json:"location"`
	}
	qualityLocation struct {
		Path  string       `json:"path"`
		Lines qualityLines `json:"lines"`
	}
	qualityLines struct {
		Begin int `json:"begin"`
	}
)

// writeCodeQuality writes the findings that are not silenced, as a Code Quality report for GitLab.
func writeCodeQuality(w io.Writer, merged *finding.Result, _ Options) error {
	issues := []qualityIssue{}
	for _, a := range alerts(merged) {
		where, severity := a.anchor(0), "critical"
		if a.Unreproduced() || a.Type == finding.Leak || a.Type == finding.Vet {
			severity = "major"
		}
		story := strings.ReplaceAll(mark{&a, 0}.message(), "\n", " ")
		issues = append(issues, qualityIssue{
			Description: strings.TrimSuffix(headline(a.Finding), ".") + ". " + story,
			CheckName:   ruleID(a.Type), Fingerprint: a.ID, Severity: severity,
			Location: qualityLocation{a.pathOf(where), qualityLines{max(1, where.line)}},
		})
	}
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(issues)
}
