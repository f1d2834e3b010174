package stdtrace

import (
	"bytes"
	"slices"
)

// isComment reports whether text starts as a comment does. What follows may
// well be an event that someone has taken out.
func isComment(text []byte) bool { return startsWithAny(text, "#", "//") }

// isForeignComment reports whether text starts as a comment does in some other
// format. To read that as the name of a thread would make races.
func isForeignComment(text []byte) bool { return startsWithAny(text, ";", "--", "%", "/*", "<!--") }

func startsWithAny(text []byte, marks ...string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool { return len(text) >= len(mark) && string(text[:len(mark)]) == mark })
}

// withoutComment cuts a comment from the end of a location. One starts after a
// space, and only after a line number or nothing: in a name, # is just text.
func withoutComment(location []byte) []byte {
	for i, b := range location {
		if b != '#' && b != '/' || i == 0 || location[i-1] != ' ' && location[i-1] != '\t' || !isComment(location[i:]) {
			continue
		}
		before := trim(location[:i])
		if _, ok := Number(before[bytes.LastIndexByte(before, ':')+1:]); ok || len(before) == 0 {
			return before
		}
		break
	}
	return location
}
