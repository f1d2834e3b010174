// Package entry finds, with go/ssa, what each way into a package does to shared state.
//
// A [Summary] lists the fields and package variables that a function and its callees use, with the
// locks held there. It stands for all objects of a type at once, and for one path through each
// function, so it is only good for choosing what to try. Whether a bug is real is for a run to show.
package entry

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Location is a field, in any object, or a package variable. It also stands for the elements of what it holds.
type Location = *types.Var

// An Op is what a use does to its location.
type Op uint8

// The operations. A WaitGroup's Add and Done send on it, and its Wait receives.
const (
	Read Op = iota
	Write
	Send
	Receive
	Close
)

// A Lock is one that is held.
type Lock struct {
	Location Location
	Shared   bool
}

// A Use is an operation on a location.
type Use struct {
	Location Location
	Op       Op
	Atomic   bool
	Held     []Lock
	// Step is the same for the uses of one outermost critical section, and greater for later ones.
	Step int
}

// A Summary is what a call does in its own goroutine.
type Summary struct {
	Uses []Use
	// Nestings has each lock that is taken under another: the outer one, then the inner.
	Nestings [][2]Lock
	// Takes has where it takes each lock, and Releases the locks that it or its goroutines release.
	Takes    map[token.Pos]Location
	Releases map[Location]bool
	// Functions has where each function begins that it or its goroutines run.
	Functions []token.Pos
	// Started is what the goroutines do that it starts, or nil if there are none.
	Started *Summary
}

func newSummary() *Summary {
	return &Summary{Takes: map[token.Pos]Location{}, Releases: map[Location]bool{}}
}

// A Package is one in SSA form.
type Package struct {
	ssa       *ssa.Package
	functions []*ssa.Function            // of the source, each before the literals in it
	methods   map[string][]*ssa.Function // by name
}

// Build returns the package of some files, without those for which skip is true.
func Build(fset *token.FileSet, pkg *types.Package, files []*ast.File, info *types.Info, skip func(token.Pos) bool) *Package {
	program := ssa.NewProgram(fset, 0)
	for _, imported := range pkg.Imports() {
		program.CreatePackage(imported, nil, nil, true)
	}
	p := &Package{ssa: program.CreatePackage(pkg, files, info, false), methods: map[string][]*ssa.Function{}}
	p.ssa.Build()
	for _, file := range files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && !skip(decl.Pos()) {
				p.add(program.FuncValue(info.Defs[decl.Name].(*types.Func)))
			}
		}
	}
	return p
}

func (p *Package) add(f *ssa.Function) {
	if f == nil { // as for one that is called _
		return
	}
	if p.functions = append(p.functions, f); f.Signature.Recv() != nil {
		p.methods[f.Name()] = append(p.methods[f.Name()], f)
	}
	for _, literal := range f.AnonFuncs {
		p.add(literal)
	}
}

// Summarize returns the summary of a function or a method of the package.
func (p *Package) Summarize(f *types.Func) *Summary {
	w := newWalker(p, map[*ssa.Function]bool{})
	w.function(p.ssa.Prog.FuncValue(f.Origin()), nil)
	return w.Summary
}

// Synchronizes reports whether the call takes a lock, or uses an atomic, a channel or a goroutine.
func (s *Summary) Synchronizes() bool {
	return len(s.Takes) > 0 || s.Started != nil || slices.ContainsFunc(s.Uses, func(u Use) bool { return u.Atomic || u.Op > Write })
}

// Equal reports whether two calls make the same uses, and start no goroutine.
func (s *Summary) Equal(other *Summary) bool {
	same := func(u, v Use) bool {
		return u.Location == v.Location && u.Op == v.Op && u.Atomic == v.Atomic && slices.Equal(u.Held, v.Held)
	}
	return s == other || s.Started == nil && other.Started == nil && slices.EqualFunc(s.Uses, other.Uses, same)
}

// Only reports whether all its uses are of one kind.
func (s *Summary) Only(op Op) bool {
	return !slices.ContainsFunc(s.Uses, func(u Use) bool { return u.Op != op })
}

// HandsOver returns the locks that the call releases and never takes: a caller holds those between two calls.
func (s *Summary) HandsOver() (locks []Location) {
	taken := slices.Collect(maps.Values(s.Takes))
	for lock := range s.Releases {
		if !slices.Contains(taken, lock) {
			locks = append(locks, lock)
		}
	}
	return locks
}
