package diagnose

import (
	"fmt"
	"go/token"

	"golang.org/x/tools/go/analysis"
)

// A Place is a position that can be put in a fact.
type Place struct {
	File         string
	Line, Column int
}

// PlaceOf returns the place of a position.
func PlaceOf(fset *token.FileSet, pos token.Pos) Place {
	at := fset.PositionFor(pos, false)
	return Place{at.Filename, at.Line, at.Column}
}

// Pos returns a position for the place. The driver may not have read the files of other
// packages, so one of those is stood in for by a file with the same line and column.
func (p Place) Pos(pass *analysis.Pass) token.Pos {
	if p.Line == 0 {
		return token.NoPos
	}
	for _, syntax := range pass.Files {
		if file := pass.Fset.File(syntax.FileStart); file.Name() == p.File && p.Line <= file.LineCount() {
			return file.LineStart(p.Line) + token.Pos(p.Column-1)
		}
	}
	file := pass.Fset.AddFile(p.File, -1, p.Line+p.Column)
	for offset := 1; offset < p.Line; offset++ {
		file.AddLine(offset)
	}
	return file.LineStart(p.Line) + token.Pos(p.Column-1)
}

// Relate adds a related position to a finding, if it is valid.
func Relate(d *analysis.Diagnostic, pos token.Pos, format string, args ...any) {
	if pos.IsValid() {
		d.Related = append(d.Related, analysis.RelatedInformation{Pos: pos, Message: fmt.Sprintf(format, args...)})
	}
}
