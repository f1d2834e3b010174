package entry

import (
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Line is one of the source.
type Line struct {
	File   string
	Number int
}

// SharedLines returns the lines that synchronize or use shared state. Each
// has its witnesses: the lines of its function that no call comes to without it.
//
// State is shared if it changes after it was made, and is a package variable, is beside
// a lock in its struct, is used by a call that synchronizes, or is captured by a goroutine.
func (p *Package) SharedLines() map[Line][]Line {
	shared, lines := p.sharedLocations(), map[Line][]Line{}
	for _, f := range p.functions {
		// A line of several blocks, such as a loop's, is sure to have run only in the first.
		first, witnesses := map[Line]*ssa.BasicBlock{}, map[*ssa.BasicBlock][]Line{}
		var own []Line
		for _, block := range f.DomPreorder() {
			for _, instruction := range block.Instrs {
				at := p.ssa.Prog.Fset.Position(instruction.Pos())
				line := Line{at.Filename, at.Line}
				if at.IsValid() && first[line] == nil {
					first[line] = block
					for above := block; above != nil; above = above.Idom() {
						witnesses[above] = append(witnesses[above], line)
					}
				}
				if at.IsValid() && p.shares(instruction, shared) {
					own = append(own, line)
				}
			}
		}
		for _, line := range own {
			if lines[line] == nil {
				lines[line] = witnesses[first[line]]
			}
		}
	}
	return lines
}

func (p *Package) sharedLocations() map[Location]bool {
	written, reached := map[Location]bool{}, map[Location]bool{}
	for _, f := range p.functions {
		if f.Parent() != nil || f.Name() == "init" || strings.HasPrefix(f.Name(), "init#") {
			continue
		}
		w := newWalker(p, map[*ssa.Function]bool{})
		w.function(f, nil)
		uses, synchronizes := w.Uses, w.Synchronizes()
		if w.Started != nil {
			uses = append(uses, w.Started.Uses...)
		}
		for _, u := range uses {
			written[u.Location] = written[u.Location] || u.Op == Write
			reached[u.Location] = reached[u.Location] || synchronizes || !u.Location.IsField()
		}
	}
	for _, member := range p.ssa.Members {
		if fields, ok := member.Type().Underlying().(*types.Struct); ok && HasSynchronization(fields) {
			for field := range fields.Fields() {
				reached[field] = true
			}
		}
	}
	maps.DeleteFunc(reached, func(l Location, is bool) bool { return !is || !written[l] })
	return reached
}

// shares reports whether an instruction itself synchronizes or uses shared state.
func (p *Package) shares(instruction ssa.Instruction, shared map[Location]bool) bool {
	switch in := instruction.(type) {
	case *ssa.Go, *ssa.Send, *ssa.Select:
		return true
	case *ssa.Store:
		return shared[locate(in.Addr)] || isCaptured(in.Addr)
	case *ssa.MapUpdate:
		return shared[locate(in.Map)]
	case *ssa.UnOp:
		return in.Op == token.ARROW || in.Op == token.MUL && (shared[locate(in.X)] || isCaptured(in.X))
	case ssa.CallInstruction:
		call := in.Common()
		if builtin, ok := call.Value.(*ssa.Builtin); ok {
			return builtin.Name() == "close"
		}
		callee := call.Method
		if f := call.StaticCallee(); f != nil {
			callee, _ = f.Object().(*types.Func)
		}
		if callee == nil || callee.Pkg() == nil || callee.Pkg() == p.ssa.Pkg {
			return false
		}
		path := callee.Pkg().Path()
		return path == "sync" || strings.HasSuffix(path, "/atomic") || len(call.Args) > 0 && shared[locate(call.Args[0])]
	}
	return false
}

// isCaptured reports whether an address is that of a variable which a go statement's function has captured and assigns.
func isCaptured(address ssa.Value) bool {
	switch v := address.(type) {
	case *ssa.FreeVar:
		assigns := func(in ssa.Instruction) bool { store, ok := in.(*ssa.Store); return ok && store.Addr == v }
		return slices.ContainsFunc(*v.Referrers(), assigns) && isStarted(v.Parent())
	case *ssa.Alloc:
		for _, in := range *v.Referrers() {
			if closure, ok := in.(*ssa.MakeClosure); ok && isCaptured(closure.Fn.(*ssa.Function).FreeVars[slices.Index(closure.Bindings, address)]) {
				return true
			}
		}
	}
	return false
}

// isStarted reports whether a function literal is that of a go statement.
func isStarted(literal *ssa.Function) bool {
	for _, in := range *literal.Referrers() {
		if closure, ok := in.(*ssa.MakeClosure); ok {
			return slices.ContainsFunc(*closure.Referrers(), func(in ssa.Instruction) bool { _, ok := in.(*ssa.Go); return ok })
		}
	}
	return false
}
