package guarded

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A member is a field or a package variable, with its comments.
type member struct {
	*types.Var
	class   flow.Class
	comment string
}

// A commentReader finds the guards that comments declare.
type commentReader struct {
	pass    *analysis.Pass
	globals []member
	guards  map[*types.Var]*guards
	listing map[flow.Class]bool // the mutexes whose comments list what they guard

	guardedBy, protects, hedge *regexp.Regexp
}

// readComments reads "guarded by mu" and "+checklocks:mu" on a variable, and
// "guards a and b" on a mutex.
func readComments(pass *analysis.Pass) *commentReader {
	r := &commentReader{
		listing:   map[flow.Class]bool{},
		pass:      pass,
		guards:    map[*types.Var]*guards{},
		guardedBy: regexp.MustCompile(`(?i)(?:(?:guarded|protected)[ _]by[ (:]+(?:the )?|\+checklocks: ?)\W?(\w+(?:\.\w+)*)`),
		protects:  regexp.MustCompile(`(?i)\b(?:guards|protects):?(?: access to)? (\w+(?:(?:, and |, | and )\w+)*)(?:[.;]|$)`),
		hedge:     regexp.MustCompile(`(?i)\b(not|except|unless|or|only|writes?|written|owned)\b|n't`),
	}
	var structs [][]member
	for _, file := range pass.Files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.GenDecl); ok {
				structs = append(structs, r.declaration(decl)...)
			}
		}
	}
	for _, members := range append(structs, r.globals) {
		for _, m := range members {
			r.read(m, members)
		}
	}
	return r
}

// declaration notes the variables that are declared, and returns the structs.
func (r *commentReader) declaration(decl *ast.GenDecl) (structs [][]member) {
	for _, spec := range decl.Specs {
		var owner *ast.Ident
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			owner = spec.Name
		case *ast.ValueSpec:
			owner = spec.Names[0]
			doc := spec.Doc
			if decl.Lparen == token.NoPos {
				doc = decl.Doc
			}
			for _, name := range spec.Names {
				if v, ok := r.pass.TypesInfo.Defs[name].(*types.Var); ok {
					r.globals = append(r.globals, member{v, flow.Class{Package: r.pass.Pkg.Path(), Name: v.Name()}, text(doc, spec.Comment)})
				}
			}
		default:
			continue
		}
		structs = append(structs, r.structs(spec, owner.Name)...)
	}
	return structs
}

// structs returns the fields of each struct type in a piece of syntax.
func (r *commentReader) structs(syntax ast.Node, owner string) (structs [][]member) {
	ast.Inspect(syntax, func(n ast.Node) bool {
		st, ok := n.(*ast.StructType)
		if !ok {
			return true
		}
		fields := r.pass.TypesInfo.TypeOf(st).(*types.Struct)
		var members []member
		for _, field := range st.Fields.List {
			for range max(len(field.Names), 1) {
				v := fields.Field(len(members))
				members = append(members, member{v, flow.FieldClass(fields, owner, v), text(field.Doc, field.Comment)})
			}
			structs = append(structs, r.structs(field.Type, members[len(members)-1].Name())...)
		}
		structs = append(structs, members)
		return false
	})
	return structs
}

func text(doc, line *ast.CommentGroup) string {
	return strings.Join(strings.Fields(doc.Text()+line.Text()), " ")
}

func (r *commentReader) read(m member, siblings []member) {
	if flow.IsMutex(m.Type()) {
		if match := r.protects.FindStringSubmatch(m.comment); match != nil {
			for name := range strings.FieldsFuncSeq(match[1], func(r rune) bool { return r == ',' || r == ' ' }) {
				if i := index(siblings, name); i >= 0 {
					r.guards[siblings[i].Var], r.listing[m.class] = &guards{Declared: m.class}, true
				}
			}
		}
		return
	}
	if !strings.Contains(m.comment, "by") && !strings.Contains(m.comment, "BY") && !strings.Contains(m.comment, "+checklocks") {
		return
	}
	for sentence := range strings.SplitSeq(m.comment, ". ") {
		match := r.guardedBy.FindStringSubmatch(sentence)
		// "Only writes are guarded by mu" is a subtler rule than ours.
		if match == nil || match[0][0] != '+' && r.hedge.MatchString(sentence) {
			continue
		}
		if mutex, ok := r.resolve(strings.Split(match[1], "."), siblings); ok {
			r.guards[m.Var] = &guards{Declared: mutex}
		} else if match[0][0] == '+' {
			r.pass.Reportf(m.Pos(), "+checklocks names %s, which is not a mutex that %s can reach", match[1], m.class)
		}
	}
}

// resolve finds a mutex by its name: "mu", "pool.mu" through a field, "Pool.mu"
// by its type, or "s.mu" by the usual receiver.
func (r *commentReader) resolve(names []string, siblings []member) (flow.Class, bool) {
	for _, members := range [][]member{siblings, r.globals} {
		if i := index(members, names[0]); i >= 0 {
			return follow(members[i].class, members[i].Type(), names[1:])
		}
	}
	if len(names) == 1 {
		return flow.Class{}, false
	}
	if typ, ok := r.pass.Pkg.Scope().Lookup(names[0]).(*types.TypeName); ok {
		return follow(flow.Class{}, typ.Type(), names[1:])
	}
	return r.resolve(names[1:], siblings)
}

// follow selects fields in turn, and reports whether they end at a mutex.
func follow(class flow.Class, t types.Type, names []string) (flow.Class, bool) {
	if len(names) == 0 {
		return class, flow.IsMutex(t)
	}
	owner := flow.Pointee(t)
	if fields, ok := owner.Underlying().(*types.Struct); ok {
		for f := range fields.Fields() {
			if f.Name() == names[0] {
				return follow(flow.FieldClass(owner, class.Name, f), f.Type(), names[1:])
			}
		}
	}
	return flow.Class{}, false
}

func index(members []member, name string) int {
	return slices.IndexFunc(members, func(m member) bool { return m.Name() == name })
}
