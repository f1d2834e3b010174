package vet

import (
	"errors"
	"slices"
	"strings"
)

// A BuildError holds what the go command said about code that it could not load.
type BuildError struct{ Output string }

func (e *BuildError) Error() string { return e.Output }

// join makes one *BuildError of two. Any other error matters more than they do.
func join(first, second error) error {
	a, aBuild := errors.AsType[*BuildError](first)
	b, bBuild := errors.AsType[*BuildError](second)
	switch {
	case aBuild && bBuild:
		return &BuildError{withoutRepeats(a.Output + b.Output)}
	case first == nil || aBuild && second != nil:
		return second
	}
	return first
}

// withoutRepeats drops the go command's messages that it has given before, as it does for
// each test that imports a faulty package. A message goes on in indented lines.
func withoutRepeats(output string) string {
	var messages, kept []string
	for line := range strings.Lines(output) {
		if last := len(messages) - 1; last >= 0 && strings.HasPrefix(line, "\t") {
			messages[last] += line
		} else {
			messages = append(messages, line)
		}
	}
	for _, message := range messages {
		if !slices.Contains(kept, message) {
			kept = append(kept, message)
		}
	}
	return strings.Join(kept, "")
}
