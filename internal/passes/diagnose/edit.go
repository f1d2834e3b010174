package diagnose

import (
	"go/ast"
	"go/token"
	"go/types"
	"path"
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

// Suggest says how to mend a finding. Give edits only if it is certain that they compile, and that
// a program which works goes on working. Without them the message is reported as advice.
func Suggest(d *analysis.Diagnostic, message string, edits []analysis.TextEdit) {
	d.SuggestedFixes = []analysis.SuggestedFix{{Message: message, TextEdits: edits}}
}

// editable reports whether a fix has edits, and they are to the user's own text. Drivers take the
// offsets from the parsed file and its name from line directives, as in cgo's copy of a file.
func editable(pass *analysis.Pass, fix analysis.SuggestedFix) bool {
	for _, edit := range fix.TextEdits {
		renamed := pass.Fset.Position(edit.Pos).Filename != pass.Fset.File(edit.Pos).Name()
		if renamed || ast.IsGenerated(FileOf(pass, edit.Pos)) {
			return false
		}
	}
	return len(fix.TextEdits) > 0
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
	if first != nil && first.Tok == token.IMPORT && len(first.Specs) > 0 {
		// Only insertions, so that the fixes for two packages do not clash.
		spec := first.Specs[0]
		edits := []analysis.TextEdit{Insert(spec.Pos(), quoted+"\n\t")}
		if !first.Lparen.IsValid() {
			edits = append(edits, Insert(first.TokPos+token.Pos(len("import")), " (\n"), Insert(spec.End(), "\n)"))
		}
		return edits, true
	}
	return []analysis.TextEdit{Insert(file.Name.End(), "\n\nimport "+quoted)}, true
}
