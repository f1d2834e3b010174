package policy

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// A suppression is one rule of a file in ThreadSanitizer's format.
type suppression struct {
	text    string
	topOnly bool // race_top: only the innermost frame of each access counts
	pattern *regexp.Regexp
}

func readSuppressions(path string) ([]suppression, error) {
	lines, err := readLines(path)
	if err != nil {
		return nil, fmt.Errorf("GORACE: cannot read the suppressions: %w", err)
	}
	var rules []suppression
	for i, line := range lines {
		text := content(line)
		if text == "" {
			continue
		}
		kind, template, _ := strings.Cut(text, ":")
		kind, template = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(template)
		if slices.Contains([]string{"thread", "mutex", "signal", "deadlock", "called_from_lib"}, kind) {
			continue // about other findings than races
		}
		pattern, err := compileTemplate(template)
		if err != nil || template == "" || kind != "race" && kind != "race_top" {
			return nil, fmt.Errorf("%s:%d: %q is not a suppression; write race:PATTERN or race_top:PATTERN in UTF-8, or start a comment with #",
				path, i+1, text)
		}
		rules = append(rules, suppression{text, kind == "race_top", pattern})
	}
	return rules, nil
}

// compileTemplate gives a template its meaning: it matches anywhere in a name,
// * stands for any text, and ^ and $ tie it to the start and the end.
func compileTemplate(template string) (*regexp.Regexp, error) {
	template, atStart := strings.CutPrefix(template, "^")
	template, atEnd := strings.CutSuffix(template, "$")
	pattern := strings.ReplaceAll(regexp.QuoteMeta(template), `\*`, ".*")
	if atStart {
		pattern = "^" + pattern
	}
	if atEnd {
		pattern += "$"
	}
	return regexp.Compile(pattern)
}

func (s suppression) matches(race *result.Race) bool {
	for _, access := range race.Accesses {
		frames := access.Stack
		switch {
		case len(frames) == 0:
			frames = []result.Frame{{File: access.File}}
		case s.topOnly:
			frames = frames[:1]
		default:
			frames = slices.Concat(frames, access.Started)
		}
		for _, frame := range frames {
			if s.pattern.MatchString(frame.Function) || s.pattern.MatchString(frame.File) {
				return true
			}
		}
	}
	return !s.topOnly && s.pattern.MatchString(race.Variable)
}
