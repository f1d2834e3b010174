package source

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"
)

// Site names a line that the file has, without its number: by its file, its top-level
// declaration, its tokens, and how many lines above it in that declaration have the same
// tokens. Baselines hold hashes of these names, so a change here invalidates every baseline.
func (f *File) Site(line int) string {
	s := f.sites()
	code, scope := s.code[line-1], s.scope[line-1]
	twins := 0
	for i := range line - 1 {
		if s.code[i] == code && s.scope[i] == scope {
			twins++
		}
	}
	return fmt.Sprintf("%s\n%s\n%s\n%d", s.name, scope, code, twins)
}

// Name returns the import path of the file's folder, and its base name. Outside any module there is only the latter.
func (f *File) Name() string { return f.sites().name }

// Function returns "F" or "T.M" for the top-level function that has a line, or else "".
func (f *File) Function(line int) string {
	if !f.Has(line) {
		return ""
	}
	return f.sites().scope[line-1]
}

// Standard reports whether the file is in the standard library.
func (f *File) Standard() bool { return len(f.lines) > 0 && strings.HasPrefix(f.sites().name, "std/") }

type siteIndex struct {
	name  string   // import path and base name
	code  []string // each line without spacing or comments
	scope []string // the declaration that holds each line
}

func (f *File) index() siteIndex {
	name := path.Join(importPath(filepath.Dir(f.path)), filepath.Base(f.path))
	s := siteIndex{name, make([]string, len(f.lines)), make([]string, len(f.lines))}
	syntax, err := f.parsed()
	if err != nil { // a grammar or a template that a //line directive names
		for i, line := range f.lines {
			s.code[i] = strings.Join(strings.Fields(line), " ")
		}
		return s
	}
	for _, decl := range syntax.Decls {
		for line := f.lineOf(decl.Pos()); line <= f.lineOf(decl.End()-1); line++ {
			s.scope[line-1] = declarationName(decl)
		}
	}
	for _, t := range f.tokens() {
		if t.kind != token.SEMICOLON && t.kind != token.COMMENT {
			s.code[t.Line-1] += t.text + " "
		}
	}
	return s
}

// declarationName returns "F" or "T.M" for a function, and "" for the rest.
func declarationName(decl ast.Decl) string {
	fn, ok := decl.(*ast.FuncDecl)
	if !ok {
		return ""
	}
	if fn.Recv.NumFields() == 0 {
		return fn.Name.Name
	}
	receiver, _, _ := strings.Cut(types.ExprString(fn.Recv.List[0].Type), "[")
	return strings.TrimPrefix(receiver, "*") + "." + fn.Name.Name
}

// importPath names a directory in a way that does not depend on where its
// module is or on which version it has. It is "" outside any module.
func importPath(dir string) string {
	below := ""
	for dir := range Ancestors(dir) {
		if text, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil {
			if vendored, ok := strings.CutPrefix(below, "vendor/"); ok {
				return vendored
			}
			return path.Join(modfile.ModulePath(text), below)
		}
		// The module cache has modules that are older than go.mod.
		if module, _, ok := strings.Cut(filepath.Base(dir), "@v"); ok {
			return path.Join(module, below)
		}
		below = path.Join(filepath.Base(dir), below)
	}
	return ""
}
