// Package source reads the user's Go files, each once. It gives their lines, the durable
// names of those, and the comments that silence a finding.
//
// Lines are counted as an editor counts them, whatever //line comments say.
package source

import (
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// A Frame is one call in a stack.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// IsTest reports whether a path is that of a file of tests.
func IsTest(path string) bool { return strings.HasSuffix(path, "_test.go") }

// Files holds the files that have been read. It is safe for concurrent use.
type Files struct {
	// Positions has those of every file's syntax.
	Positions *token.FileSet

	read  func(path string) ([]byte, error)
	mu    sync.Mutex
	files map[string]*File
}

// NewFiles returns files that get their text from read.
func NewFiles(read func(path string) ([]byte, error)) *Files {
	return &Files{Positions: token.NewFileSet(), read: read, files: map[string]*File{}}
}

// OnDisk returns the files as the go command sees them under an -overlay, which may be nil.
func OnDisk(overlay map[string]string) *Files {
	return NewFiles(func(path string) ([]byte, error) {
		if replacement, ok := overlay[filepath.Clean(path)]; ok {
			path = replacement
		}
		// A relative name is a label from a trace, and a device may never end.
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !filepath.IsAbs(path) {
			return nil, os.ErrNotExist
		}
		return os.ReadFile(path)
	})
}

// Open returns a file. One that cannot be read has no lines.
func (fs *Files) Open(path string) *File {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if fs.files[path] == nil {
		text, _ := fs.read(path)
		fs.files[path] = newFile(fs.Positions, path, text)
	}
	return fs.files[path]
}

// A File is the text of one, which need not compile or even be Go.
type File struct {
	path  string
	text  []byte
	lines []string

	parsed func() (*ast.File, error)
	tokens func() []lexeme
	sites  func() siteIndex
	fset   *token.FileSet
}

func newFile(fset *token.FileSet, path string, text []byte) *File {
	f := &File{path: path, text: text, fset: fset}
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\uFEFF")) {
		f.lines = append(f.lines, strings.TrimRight(line, "\r\n"))
	}
	f.parsed = sync.OnceValues(func() (*ast.File, error) {
		return parser.ParseFile(fset, path, string(text), parser.SkipObjectResolution)
	})
	f.tokens, f.sites = sync.OnceValue(f.scan), sync.OnceValue(f.index)
	return f
}

// Text returns the file's bytes, which must not be changed.
func (f *File) Text() []byte { return f.text }

// Has reports whether the file has a line of that number.
func (f *File) Has(line int) bool { return 1 <= line && line <= len(f.lines) }

// Syntax returns as much of the file as parses, or nil if it is not Go.
func (f *File) Syntax() *ast.File {
	if syntax, _ := f.parsed(); syntax != nil && syntax.Package.IsValid() {
		return syntax
	}
	return nil
}

func (f *File) lineOf(pos token.Pos) int { return f.fset.PositionFor(pos, false).Line }

// GoCall returns the call of the last go statement on a line, or nil.
func (f *File) GoCall(line int) (call *ast.CallExpr) {
	if syntax := f.Syntax(); syntax != nil {
		for node := range ast.Preorder(syntax) {
			if statement, ok := node.(*ast.GoStmt); ok && f.lineOf(statement.Go) == line {
				call = statement.Call
			}
		}
	}
	return call
}

// A lexeme is a token, or a comment, where it stands.
type lexeme struct {
	token.Position
	kind token.Token
	text string
}

func (f *File) scan() (all []lexeme) {
	file := token.NewFileSet().AddFile("", -1, len(f.text))
	var s scanner.Scanner
	s.Init(file, f.text, nil, scanner.ScanComments)
	for pos, kind, text := s.Scan(); kind != token.EOF; pos, kind, text = s.Scan() {
		if text == "" {
			text = kind.String()
		}
		all = append(all, lexeme{file.PositionFor(pos, false), kind, text})
	}
	return all
}

// An Excerpt is consecutive lines of a file.
type Excerpt struct {
	First int      `json:"first"` // the number of Lines[0]
	Lines []string `json:"lines"`
}

const (
	excerptContext = 4   // lines on each side
	excerptWidth   = 400 // bytes kept of each line
)

// Excerpt returns the text around a line, or nil if there is no such line.
func (f *File) Excerpt(line int) *Excerpt {
	if !f.Has(line) {
		return nil
	}
	e := &Excerpt{First: max(1, line-excerptContext)}
	for _, text := range f.lines[e.First-1 : min(len(f.lines), line+excerptContext)] {
		if len(text) > excerptWidth {
			text = strings.ToValidUTF8(text[:excerptWidth], "") + "…"
		}
		e.Lines = append(e.Lines, text)
	}
	return e
}

// Line returns the text of line n, or "" if e is nil or does not have it.
func (e *Excerpt) Line(n int) string {
	if e == nil || n < e.First || n-e.First >= len(e.Lines) {
		return ""
	}
	return e.Lines[n-e.First]
}
