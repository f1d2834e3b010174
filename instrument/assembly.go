package instrument

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"os"
	"slices"
	"strings"
)

// This file covers the calls of assembly that its own package does not show:
// from other packages, and through function values. Such a function is renamed,
// and one in Go takes its name:
//
//	func Sum(b []byte) int
//
//	func racecheck_Sum(b []byte) int
//	func Sum(a0_ []byte) int { racecheckForeign(); return racecheck_Sum(a0_) }
//
// The two then swap symbols, so that the assembly itself stays as it is.

const renamed = "racecheck_"

// toWrap returns the symbols of the functions that need a wrapper, by name.
func (g *gaps) toWrap(u *unit, parsed map[*file]*ast.File) (map[string]string, error) {
	list, err := os.ReadFile(flagValue(u.flags, "-symabis"))
	if err != nil {
		return nil, err
	}
	asValue, linked := uses(parsed)
	symbols := map[string]string{}
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line) // def SYMBOL ABI0
		if len(words) != 3 || words[0] != "def" {
			continue
		}
		dot := strings.LastIndexByte(words[1], '.')
		path, name := words[1][:max(dot, 0)], words[1][dot+1:]
		fn := g.assembly[name]
		if strings.ReplaceAll(path, "%2e", ".") == u.path && fn != nil && canWrap(fn) && !linked[name] && (ast.IsExported(name) || asValue[name]) {
			symbols[name] = words[1]
		}
	}
	return symbols, nil
}

// uses returns the names that stand elsewhere than before a parenthesis, and those that a go:linkname mentions.
func uses(parsed map[*file]*ast.File) (asValue, linked map[string]bool) {
	asValue, linked = map[string]bool{}, map[string]bool{}
	for f, syntax := range parsed {
		for n := range ast.Preorder(syntax) {
			if id, ok := n.(*ast.Ident); ok && !strings.HasPrefix(f.text[id.End()-syntax.FileStart:], "(") {
				asValue[id.Name] = true
			}
		}
		for line := range strings.Lines(f.text) {
			if words := strings.Fields(line); len(words) > 1 && words[0] == "//go:linkname" {
				linked[words[1]] = true
			}
		}
	}
	return asValue, linked
}

// canWrap reports whether a call through Go means the same. A pointer that is
// passed as a uintptr stays valid only in a direct call of assembly.
func canWrap(fn *ast.FuncDecl) bool {
	return fn.Recv == nil && !slices.ContainsFunc(fn.Type.Params.List, func(param *ast.Field) bool {
		return strings.TrimPrefix(types.ExprString(param.Type), "...") == "uintptr"
	})
}

// wrappers returns the edits for the functions in symbols that a file declares.
func (g *gaps) wrappers(f *file, syntax *ast.File, symbols map[string]string) (edits []edit) {
	source := func(n ast.Node) string { return f.text[g.offset(n.Pos()):g.offset(n.End())] }
	for _, decl := range syntax.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		if !ok || symbols[fn.Name.Name] == "" || g.assembly[fn.Name.Name] != fn {
			continue
		}
		var params, args []string
		for _, field := range fn.Type.Params.List {
			for range max(len(field.Names), 1) {
				arg := fmt.Sprint("a", len(args), "_")
				params = append(params, arg+" "+source(field.Type))
				if _, variadic := field.Type.(*ast.Ellipsis); variadic {
					arg += "..."
				}
				args = append(args, arg)
			}
		}
		results, call := "", renamed+fn.Name.Name+"("+strings.Join(args, ", ")+")"
		if fn.Type.Results.NumFields() > 0 {
			results, call = source(fn.Type.Results), "return "+call
		}
		wrapper := fmt.Sprintf("\nfunc %s(%s) %s { %s %s }\n", fn.Name.Name, strings.Join(params, ", "), results, g.hook, call)
		edits = append(edits, edit{g.offset(fn.Name.Pos()), g.offset(fn.Name.Pos()), renamed}, edit{len(f.text), len(f.text), wrapper})
	}
	return edits
}

// swapSymbols returns the directives that give each renamed function its old symbol.
func swapSymbols(symbols map[string]string) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(symbols)) {
		fmt.Fprintf(&text, "\n//go:linkname %s%s %s\n//go:linkname %[2]s %[3]s_racecheck\n", renamed, name, symbols[name])
	}
	return text.String()
}
