package naming

import (
	"errors"
	"go/ast"
	"go/build"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/racecheck/racecheck/internal/source"
)

// A checkedFile is one file, type-checked as far as that is cheap.
type checkedFile struct {
	file  *ast.File
	lines *token.File
	info  *types.Info
}

func (s *checkedFile) line(pos token.Pos) int { return s.lines.PositionFor(pos, false).Line }

func (s *checkedFile) spans(n ast.Node, line int) bool {
	end := min(n.End(), s.file.FileEnd) // broken syntax can end past the file
	return s.line(n.Pos()) <= line && line <= s.line(end)
}

// A loader type-checks one file at a time. It sees the declarations of the
// file's package and of its direct imports from the same module. Whatever
// comes from further away has an invalid type.
type loader struct {
	fset     *token.FileSet
	files    *source.Files
	sources  map[string]*checkedFile
	imported map[string]*types.Package // by directory
}

func newLoader(files *source.Files) loader {
	return loader{files.Positions, files, map[string]*checkedFile{}, map[string]*types.Package{}}
}

// source returns a checked file, or nil if it cannot be read.
func (l *loader) source(path string) *checkedFile {
	path = filepath.Clean(path)
	if src, ok := l.sources[path]; ok {
		return src
	}
	file := l.files.Open(path).Syntax()
	if file == nil {
		return nil
	}
	// The file goes first, so that its declarations win over any duplicates.
	files := []*ast.File{file}
	dir := filepath.Dir(path)
	for _, other := range l.outlines(dir, source.IsTest(path)) {
		if other.Name.Name == file.Name.Name && other.Pos() != file.Pos() {
			files = append(files, other)
		}
	}
	src := &checkedFile{file, l.fset.File(file.Pos()), &types.Info{
		Types:      map[ast.Expr]types.TypeAndValue{},
		Defs:       map[*ast.Ident]types.Object{},
		Uses:       map[*ast.Ident]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{},
	}}
	l.check(dir, files, l.importerFor(file, dir), src.info)
	l.sources[path] = src
	return src
}

func (l *loader) check(dir string, files []*ast.File, imports importer, info *types.Info) *types.Package {
	config := types.Config{Importer: imports, FakeImportC: true, Error: func(error) {}}
	pkg, _ := config.Check(dir, l.fset, files, info) // errors are expected, and leave the rest typed
	return pkg
}

// outlines returns the files of a directory without their function bodies.
func (l *loader) outlines(dir string, tests bool) []*ast.File {
	entries, _ := os.ReadDir(dir) // what cannot be listed has no declarations to offer
	var files []*ast.File
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".go" || source.IsTest(name) && !tests {
			continue
		}
		if built, _ := build.Default.MatchFile(dir, name); !built {
			continue
		}
		if file := l.files.Open(filepath.Join(dir, name)).Syntax(); file != nil {
			files = append(files, outline(file))
		}
	}
	return files
}

func outline(file *ast.File) *ast.File {
	short := *file
	short.Decls = nil
	for _, decl := range file.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok {
			decl = &ast.FuncDecl{Recv: fn.Recv, Name: fn.Name, Type: fn.Type}
		}
		short.Decls = append(short.Decls, decl)
	}
	return &short
}

// An importer holds the packages that were worth loading, by import path.
type importer map[string]*types.Package

func (imports importer) Import(path string) (*types.Package, error) {
	if pkg := imports[path]; pkg != nil {
		return pkg, nil
	}
	return nil, errors.ErrUnsupported
}

// importerFor loads the packages that a file imports from its own module.
func (l *loader) importerFor(file *ast.File, dir string) importer {
	module, root := moduleOf(dir)
	imports := importer{}
	for _, spec := range file.Imports {
		path := strings.Trim(spec.Path.Value, "\"`")
		rest, inside := strings.CutPrefix(path+"/", module+"/")
		if !inside {
			continue
		}
		dir := filepath.Join(root, rest)
		if l.imported[dir] == nil {
			l.imported[dir] = l.check(dir, l.outlines(dir, false), nil, nil)
		}
		imports[path] = l.imported[dir]
	}
	return imports
}

// moduleOf returns the path and the root of the module that holds dir, if any.
func moduleOf(dir string) (path, root string) {
	for dir := range source.Ancestors(dir) {
		if data, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil {
			return modfile.ModulePath(data), dir
		}
	}
	return "", ""
}
