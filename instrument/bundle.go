package instrument

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"slices"
	"strconv"
	"strings"
)

// This file merges packages into one of Go's. A package under the go command can
// gain files but no imports, so each name takes its package as a prefix:
//
//	package recorder                package runtime
//	import ".../wire"
//	func emit(r *wire.Record)       func recorder_emit(r *wire_Record)
//
// Calls stay static, so the layers cost nothing at run time.

const (
	ownModule = "github.com/racecheck/racecheck/"
	// linkDirective is go:linkname for a function that must not take its symbol in racecheck's own build.
	linkDirective = "//rt:linkname "
)

// A source is a file of a package that is to be merged.
type source struct {
	file
	syntax *ast.File
}

func parseSource(name, text string) (*source, error) {
	syntax, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ParseComments)
	return &source{file{name: name, text: text}, syntax}, err
}

func (s *source) pkg() string { return s.syntax.Name.Name }

func (s *source) replace(n ast.Node, text string) edit {
	return edit{int(n.Pos() - s.syntax.FileStart), int(n.End() - s.syntax.FileStart), text}
}

// bundle rewrites sources as files of the package into. Those that are of it already keep their names.
func bundle(sources []*source, into string) {
	declared := map[string]bool{} // with their prefixes
	for _, s := range sources {
		for name := range s.syntax.Scope.Objects {
			declared[s.pkg()+"_"+name] = s.pkg() != into
		}
	}
	for _, s := range sources {
		directives := s.linknames(into)
		s.apply(slices.Concat(s.header(into), s.renames(declared)))
		s.text += directives
	}
}

// header returns the edits of the build constraint, the package clause and the imports.
func (s *source) header(into string) []edit {
	edits := []edit{s.replace(s.syntax.Name, into+`; import _ "unsafe"`)} // for go:linkname
	if strings.HasPrefix(s.text, ignored) {
		edits = append(edits, edit{0, len(ignored), anyAge})
	}
	for _, spec := range s.syntax.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		switch name := path.Base(imported); {
		case !strings.HasPrefix(imported, ownModule):
		case isMerged(name) || name == "hooks":
			edits = append(edits, s.replace(spec, `_ "unsafe"`))
		default: // a stand-in
			edits = append(edits, s.replace(spec, `"internal/runtime/`+name+`"`))
		}
	}
	return edits
}

// The constraint ignored keeps a file out of racecheck's own build. The other gives it generics in a module of any age.
const ignored, anyAge = "//go:build ignore", "//go:build go1.26"

func mergedPackages() []string { return []string{"wire", "recorder", "host", "hook"} }

func isMerged(name string) bool { return slices.Contains(mergedPackages(), name) }

// renames returns the edits that give names their prefixes.
func (s *source) renames(declared map[string]bool) (edits []edit) {
	notFree := map[*ast.Ident]bool{s.syntax.Name: true} // fields and methods
	ast.Inspect(s.syntax, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			if id, ok := n.X.(*ast.Ident); ok && id.Obj == nil && isMerged(id.Name) {
				edits = append(edits, s.replace(n, id.Name+"_"+n.Sel.Name))
				return false
			}
			notFree[n.Sel] = true
		case *ast.KeyValueExpr:
			if id, ok := n.Key.(*ast.Ident); ok {
				notFree[id] = true
			}
		case *ast.FuncDecl:
			notFree[n.Name] = n.Recv != nil
		case *ast.Ident:
			local := n.Obj != nil && n.Obj != s.syntax.Scope.Lookup(n.Name)
			if name := s.pkg() + "_" + n.Name; declared[name] && !local && !notFree[n] {
				edits = append(edits, s.replace(n, name))
			}
		}
		return true
	})
	return edits
}

// exported returns the functions that other packages may call.
func (s *source) exported() (functions []*ast.FuncDecl) {
	for _, decl := range s.syntax.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && fn.Recv == nil && fn.Name.IsExported() && isMerged(s.pkg()) {
			functions = append(functions, fn)
		}
	}
	return functions
}

// symbol returns the linker's name for an exported function that is merged into the runtime.
func (s *source) symbol(fn *ast.FuncDecl) string {
	if fn.Doc != nil {
		for _, comment := range fn.Doc.List {
			if symbol, ok := strings.CutPrefix(comment.Text, linkDirective); ok {
				return symbol
			}
		}
	}
	return "runtime." + s.pkg() + "_" + fn.Name.Name
}

// linknames returns the directives that let other packages call the runtime's new functions.
func (s *source) linknames(into string) string {
	var text strings.Builder
	if into == "runtime" && (s.pkg() == "recorder" || s.pkg() == "hook") {
		for _, fn := range s.exported() {
			fmt.Fprintf(&text, "\n//go:linkname %s_%s %s\n", s.pkg(), fn.Name.Name, s.symbol(fn))
		}
	}
	return text.String()
}

// declaration returns what another package needs in order to call an exported function.
func (s *source) declaration(fn *ast.FuncDecl) string {
	name := s.pkg() + "_" + fn.Name.Name
	signature := s.text[fn.Type.Params.Pos()-s.syntax.FileStart : fn.Type.End()-s.syntax.FileStart]
	return fmt.Sprintf("\n//go:linkname %s %s\n//go:noescape\nfunc %[1]s%[3]s\n", name, s.symbol(fn), prefixed(signature))
}

// prefixed gives their prefixes to the qualified names in a short piece of code.
func prefixed(code string) string {
	for _, name := range mergedPackages() {
		code = strings.ReplaceAll(code, name+".", name+"_")
	}
	return code
}
