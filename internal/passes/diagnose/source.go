package diagnose

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// Read returns the text of a file. It asks the driver first, which may have unsaved text.
// Most refuse files that are not the package's.
func Read(pass *analysis.Pass, file string) ([]byte, error) {
	if pass.ReadFile != nil {
		if text, err := pass.ReadFile(file); err == nil {
			return text, nil
		}
	}
	return os.ReadFile(file)
}

// NamedElsewhere reports whether the name of an object may be used in a file of its package that
// the pass was not given, such as a test or one for another system.
func NamedElsewhere(pass *analysis.Pass, obj types.Object) bool {
	dir := filepath.Dir(pass.Fset.Position(obj.Pos()).Filename)
	entries, err := os.ReadDir(dir)
	return err != nil || slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		path := filepath.Join(dir, entry.Name())
		given := func(file *ast.File) bool { return pass.Fset.Position(file.Package).Filename == path }
		if filepath.Ext(path) != ".go" || slices.ContainsFunc(pass.Files, given) {
			return false
		}
		text, err := Read(pass, path)
		if err != nil {
			return true
		}
		file, _ := parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution) // as far as it goes
		for node := range ast.Preorder(file) {
			if id, ok := node.(*ast.Ident); ok && id.Name == obj.Name() {
				return file.Name.Name == pass.Pkg.Name()
			}
		}
		return false
	})
}
