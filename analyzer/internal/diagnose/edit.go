package diagnose

import (
	"go/ast"
	"go/token"
	"go/types"
	"path"
	"slices"
	"strconv"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/astutil"
)

// Enclosing returns the syntax around a position, innermost first.
func Enclosing(pass *analysis.Pass, pos token.Pos) []ast.Node {
	file := FileOf(pass, pos)
	if file == nil {
		return nil
	}
	nodes, _ := astutil.PathEnclosingInterval(file, pos, pos+1)
	return nodes
}

// Insert returns the edit that puts text at a position.
func Insert(pos token.Pos, text string) analysis.TextEdit { return Replace(pos, pos, text) }

// Replace returns the edit that puts text in place of a range.
func Replace(pos, end token.Pos, text string) analysis.TextEdit {
	return analysis.TextEdit{Pos: pos, End: end, NewText: []byte(text)}
}

// Fix returns a list of one fix.
func Fix(message string, edits ...analysis.TextEdit) []analysis.SuggestedFix {
	return []analysis.SuggestedFix{{Message: message, TextEdits: edits}}
}

// Import returns the edits that make a standard package usable at a position by
// its own name. It reports false if that name means something else there.
func Import(pass *analysis.Pass, pos token.Pos, pkg string) ([]analysis.TextEdit, bool) {
	file := FileOf(pass, pos)
	if _, obj := pass.TypesInfo.Scopes[file].Innermost(pos).LookupParent(path.Base(pkg), pos); obj != nil {
		name, ok := obj.(*types.PkgName)
		return nil, ok && name.Imported().Path() == pkg
	}
	quoted := strconv.Quote(pkg)
	first, _ := file.Decls[0].(*ast.GenDecl)
	cgo := slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool { return spec.Path.Value == `"C"` })
	if first != nil && first.Tok == token.IMPORT && len(first.Specs) > 0 && !cgo {
		// Only insertions, so that the fixes for two packages do not clash.
		spec := first.Specs[0]
		edits := []analysis.TextEdit{Insert(spec.Pos(), quoted+"\n\t")}
		if !first.Lparen.IsValid() {
			edits = append(edits, Insert(first.TokPos+token.Pos(len("import")), " (\n"), Insert(spec.End(), "\n)"))
		}
		return edits, true
	}
	lines := pass.Fset.File(pos)
	next := lines.LineStart(min(lines.PositionFor(file.Name.Pos(), false).Line+1, lines.LineCount()))
	return []analysis.TextEdit{Insert(next, "\nimport "+quoted+"\n")}, next > file.Name.Pos()
}
