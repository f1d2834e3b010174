package result

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"
)

const (
	excerptContext = 4   // lines on each side of an access
	excerptWidth   = 400 // bytes kept of each line
)

// sources reads each file once.
type sources map[string]*source

// A source is a file's text. It has no lines if the file cannot be read.
type source struct {
	path  string
	text  []byte
	lines []string

	// The rest is set by index.
	name  string   // import path and base name
	code  []string // each line without spacing or comments
	scope []string // the declaration that holds each line
}

func (s sources) open(file string) *source {
	if s[file] != nil {
		return s[file]
	}
	src := &source{path: file}
	s[file] = src
	// A relative name is a label from a trace, and not a file here.
	if !filepath.IsAbs(file) {
		return src
	}
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
		return src
	}
	if text, err := os.ReadFile(file); err == nil {
		src.text = bytes.TrimPrefix(text, []byte("\uFEFF"))
		for line := range strings.Lines(string(src.text)) {
			src.lines = append(src.lines, strings.TrimRight(line, "\r\n"))
		}
	}
	return src
}

func (s *source) has(line int) bool {
	return 1 <= line && line <= len(s.lines)
}

func (s *source) excerpt(line int) *Excerpt {
	if !s.has(line) {
		return nil
	}
	e := &Excerpt{First: max(1, line-excerptContext)}
	for _, text := range s.lines[e.First-1 : min(len(s.lines), line+excerptContext)] {
		if len(text) > excerptWidth {
			text = strings.ToValidUTF8(text[:excerptWidth], "") + "…"
		}
		e.Lines = append(e.Lines, text)
	}
	return e
}

// site names a line without its number: by its file, its top-level
// declaration, its tokens, and how many lines above it in that declaration
// have the same tokens. Baselines hold hashes of these names, so a change here
// invalidates every baseline.
func (s *source) site(line int) string {
	if s.code == nil {
		s.index()
	}
	code, scope := s.code[line-1], s.scope[line-1]
	twins := 0
	for i := range line - 1 {
		if s.code[i] == code && s.scope[i] == scope {
			twins++
		}
	}
	return fmt.Sprintf("%s\n%s\n%s\n%d", s.name, scope, code, twins)
}

// standard reports whether the file is in the standard library.
func (s *source) standard() bool {
	if s.code == nil && len(s.lines) > 0 {
		s.index()
	}
	return strings.HasPrefix(s.name, "std/")
}

func (s *source) index() {
	s.name = path.Join(importPath(filepath.Dir(s.path)), filepath.Base(s.path))
	s.code = make([]string, len(s.lines))
	s.scope = make([]string, len(s.lines))

	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, s.path, s.text, parser.SkipObjectResolution)
	if err != nil { // a grammar or a template that a //line directive names
		for i, line := range s.lines {
			s.code[i] = strings.Join(strings.Fields(line), " ")
		}
		return
	}
	file := fset.File(syntax.Pos())
	index := func(pos token.Pos) int { return file.PositionFor(pos, false).Line - 1 }
	for _, decl := range syntax.Decls {
		name := declarationName(decl)
		for i := index(decl.Pos()); i <= index(decl.End()-1); i++ {
			s.scope[i] = name
		}
	}
	var scan scanner.Scanner
	scan.Init(file, s.text, nil, 0)
	for pos, tok, text := scan.Scan(); tok != token.EOF; pos, tok, text = scan.Scan() {
		if tok == token.SEMICOLON {
			continue
		}
		if text == "" {
			text = tok.String()
		}
		s.code[index(pos)] += text + " "
	}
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
