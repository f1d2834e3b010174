package diagnose

import (
	"go/ast"
	"go/token"
	"regexp"
	"strings"

	"golang.org/x/tools/go/analysis"
)

// Remarked reports whether some words are in a comment that starts after from, and ends
// on the line of pos or at most reach lines above it.
func Remarked(pass *analysis.Pass, from, pos token.Pos, reach int, words *regexp.Regexp) bool {
	file := FileOf(pass, pos)
	if file == nil {
		return false
	}
	line := func(pos token.Pos) int { return LineOf(pass.Fset, pos).Number }
	for _, group := range file.Comments {
		if group.Pos() >= from && line(group.Pos()) <= line(pos) && line(group.End()) >= line(pos)-reach && words.MatchString(Prose(group)) {
			return true
		}
	}
	return false
}

// Prose returns the text of a comment on one line.
func Prose(group *ast.CommentGroup) string { return strings.Join(strings.Fields(group.Text()), " ") }
