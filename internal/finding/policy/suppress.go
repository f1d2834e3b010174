package policy

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// A suppression is one rule of a file in ThreadSanitizer's format. There are no
// types of racecheck's own, since go test -race refuses a file that has one.
type suppression struct {
	text, kind string
	template   template
}

func readSuppressions(path string) ([]suppression, error) {
	lines, err := readLines(path)
	if err != nil {
		return nil, fmt.Errorf("GORACE: cannot read the suppressions: %w", err)
	}
	kinds := []string{"race", "race_top", "deadlock", "thread", "mutex", "signal", "called_from_lib"}
	var rules []suppression
	for i, line := range lines {
		text := content(line)
		if text == "" {
			continue
		}
		kind, pattern, _ := strings.Cut(text, ":")
		kind, pattern = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(pattern)
		if !slices.Contains(kinds, kind) || !utf8.ValidString(pattern) || pattern == "" && strings.HasPrefix(kind, "race") {
			return nil, fmt.Errorf("%s:%d: %q is not a suppression; write race:PATTERN or race_top:PATTERN in UTF-8, or start a comment with #",
				path, i+1, text)
		}
		if pattern != "" {
			rules = append(rules, suppression{text, kind, template(pattern)})
		}
	}
	return rules, nil
}

// matches reports whether s silences a finding.
func (s suppression) matches(f *finding.Finding, files *source.Files) bool {
	return slices.ContainsFunc(s.frames(f, files), func(frame finding.Frame) bool {
		return s.template.matches(frame.Function) || s.template.matches(frame.File)
	})
}

// frames returns the frames of a finding that s looks at. As under go test
// -race, those of a race are not where its goroutines were created, and its
// variable has no name.
func (s suppression) frames(f *finding.Finding, files *source.Files) (frames []finding.Frame) {
	for _, side := range f.Parties {
		stack := side.Stack
		if len(stack) == 0 {
			stack = []finding.Frame{{File: side.File}}
		}
		switch {
		case f.Type == finding.Race && s.kind == "race_top":
			frames = append(frames, stack[0])
		case f.Type == finding.Race && s.kind == "race":
			frames = slices.Concat(frames, stack, wrapper(&side, files))
		case s.kind == "deadlock" && f.Type == finding.Deadlock,
			s.kind == "mutex" && f.Type == finding.Misuse && (side.Op == finding.Unlock || side.Op == finding.RUnlock):
			frames = append(frames, stack...)
		case s.kind == "thread" && f.Type == finding.Leak:
			frames = slices.Concat(frames, stack, side.Started)
		}
	}
	return frames
}

// A template matches anywhere in a name. A * stands for any text, and ^ and $
// tie it to the start and the end.
type template string

// matches does not backtrack, because ThreadSanitizer does not: each piece
// takes its first place in the name, so "r$" does not match "worker".
func (t template) matches(name string) bool {
	if name == "" {
		return false
	}
	pattern, atStart := strings.CutPrefix(string(t), "^")
	pattern, _, atEnd := strings.Cut(pattern, "$")
	for piece := range strings.SplitSeq(pattern, "*") {
		before, after, found := strings.Cut(name, piece)
		if !found || atStart && before != "" {
			return false
		}
		name, atStart = after, false
	}
	return !atEnd || name == "" || strings.HasSuffix(pattern, "*")
}
