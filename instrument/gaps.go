package instrument

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// closeGaps adds calls for what the compiler's pass leaves out. calls.go has the rules.
func (u *unit) closeGaps() error {
	if u.standard && belowRecorder(u.path) {
		return nil
	}
	g := newGaps(u)
	if !slices.ContainsFunc(u.files, g.wanted) {
		return nil
	}
	parsed := map[*file]*ast.File{}
	for _, f := range u.files {
		if !g.wanted(f) && !strings.Contains(f.text, "clear") {
			continue
		}
		syntax, err := parser.ParseFile(g.fset, f.name, f.text, parser.ParseComments)
		if err != nil {
			return nil // the compiler will say what is wrong
		}
		parsed[f] = syntax
		g.declare(f, syntax)
	}
	var symbols map[string]string
	if !u.standard && len(g.assembly) > 0 && flagValue(u.flags, "-symabis") != "" {
		var err error
		if symbols, err = g.toWrap(u, parsed); err != nil {
			return err
		}
	}
	edited := false
	for f, syntax := range parsed {
		if edits := append(g.edits(f, syntax), g.wrappers(f, syntax, symbols)...); g.wanted(f) && len(edits) > 0 {
			f.apply(edits)
			edited = true
		}
	}
	if !edited {
		return nil
	}
	text, err := recorderFile("hooks/any.go")
	text = strings.Replace(text, "\npackage any", "\npackage "+u.name(), 1)
	u.add("gaps.go", text+swapSymbols(symbols)+strings.Join(slices.Sorted(maps.Values(g.recorded)), ""))
	return err
}

// belowRecorder reports whether a package of the standard library implements
// Go itself. Such a package tells the recorder what it needs to know.
func belowRecorder(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return slices.Contains([]string{"runtime", "internal", "sync", "syscall", "reflect"}, first)
}

// gaps is what closeGaps knows of a package. It works on syntax alone, which
// costs a small part of what a type check would.
type gaps struct {
	fset     *token.FileSet
	standard bool
	bodiless bool              // a function with no body is one that the recorder cannot see
	anywhere bool              // any file may call such a function, or one in unhooked
	effects  map[string]string // see assemblyEffects
	hook     string            // the statement that goes before unseen code

	declared map[string]bool          // the package's own names
	assembly map[string]*ast.FuncDecl // its functions with no body that can reach memory
	recorded map[string]string        // for those of them whose effects are known, the function to call instead
	unhooked map[string]bool          // its functions and methods that can hold no hook
}

func newGaps(u *unit) *gaps {
	g := &gaps{
		fset: token.NewFileSet(), standard: u.standard, hook: foreign,
		declared: map[string]bool{}, assembly: map[string]*ast.FuncDecl{}, recorded: map[string]string{}, unhooked: map[string]bool{},
	}
	has := func(text string) bool {
		return slices.ContainsFunc(u.files, func(f *file) bool { return !fromCgo(f) && strings.Contains(f.text, text) })
	}
	if u.standard {
		g.hook, g.effects = opaque, assemblyEffects(u.path)
	}
	g.bodiless = flagValue(u.flags, "-symabis") != "" || g.effects != nil || !u.standard && has("//go:linkname")
	g.anywhere = g.bodiless || has("//go:norace")
	return g
}

func fromCgo(f *file) bool { return strings.HasPrefix(filepath.Base(f.name), "_cgo_") }

// wanted reports whether a rule may apply to a file.
func (g *gaps) wanted(f *file) bool {
	has := func(text string) bool { return strings.Contains(f.text, text) }
	return !fromCgo(f) && (g.anywhere || has("clear(") || !g.standard && (has(`"unsafe"`) || has("Syscall")))
}

func (g *gaps) offset(pos token.Pos) int { return g.fset.File(pos).Offset(pos) }

func (g *gaps) declare(f *file, syntax *ast.File) {
	for name := range syntax.Scope.Objects {
		g.declared[name] = true
	}
	for _, decl := range syntax.Decls {
		fn, ok := decl.(*ast.FuncDecl)
		switch {
		case !ok || fromCgo(f):
		case fn.Body != nil && takesNoHook(fn):
			g.unhooked[fn.Name.Name] = true
		case fn.Body != nil || !g.bodiless:
		case g.effects[heading(fn)] != "":
			signature := f.text[g.offset(fn.Type.Params.Pos()):g.offset(fn.End())]
			g.recorded[fn.Name.Name] = withEffect(fn, signature, g.effects[heading(fn)])
		case slices.ContainsFunc(fn.Type.Params.List, mayPoint):
			g.assembly[fn.Name.Name] = fn
		}
	}
}

// takesNoHook reports whether a function may run on a thread that Go does not know, where no hook can.
func takesNoHook(fn *ast.FuncDecl) bool {
	return hasDirective(fn.Doc, "//go:norace") && hasDirective(fn.Doc, "//go:nosplit")
}

// mayPoint reports whether a parameter is not plainly a number.
func mayPoint(param *ast.Field) bool {
	id, ok := param.Type.(*ast.Ident)
	return !ok || !slices.Contains([]string{"int", "uint", "float", "bool", "byte", "rune"}, strings.TrimRight(id.Name, "0123456789"))
}

func hasDirective(doc *ast.CommentGroup, directive string) bool {
	return doc != nil && slices.ContainsFunc(doc.List, func(c *ast.Comment) bool { return c.Text == directive })
}
