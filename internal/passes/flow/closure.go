package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// binding returns the variable that a closure captures as v.
func binding(v *ssa.FreeVar) ssa.Value {
	fn := v.Parent()
	if fn.Parent() == nil {
		return nil
	}
	for _, use := range *fn.Referrers() {
		if closure, ok := use.(*ssa.MakeClosure); ok {
			return closure.Bindings[slices.Index(fn.FreeVars, v)]
		}
	}
	return nil
}

// content returns the value of a variable that is assigned exactly once. SSA
// keeps such a variable in memory if a closure captures it, or if it is a result
// of a function that defers.
func (b *builder) content(cell *ssa.Alloc) ssa.Value {
	content, ok := b.contents[cell]
	if !ok {
		if values, known := assignments(cell); known && len(values) == 1 {
			content = values[0]
		}
		b.contents[cell] = content
	}
	return content
}

// assignments returns the values stored in a variable, and whether that is all
// that can change it.
func assignments(cell ssa.Value) (values []ssa.Value, known bool) {
	for _, use := range *cell.Referrers() {
		switch use := use.(type) {
		case *ssa.UnOp:
		case *ssa.Store:
			if use.Addr != cell {
				return nil, false
			}
			values = append(values, use.Val)
		case *ssa.MakeClosure:
			fn := use.Fn.(*ssa.Function)
			if fn.Parent() == nil { // a method value
				return nil, false
			}
			inner, known := assignments(fn.FreeVars[slices.Index(use.Bindings, cell)])
			if !known {
				return nil, false
			}
			values = append(values, inner...)
		default:
			return nil, false
		}
	}
	return values, true
}

// function resolves a function value. For a method value it also returns the
// receiver.
func (b *builder) function(v ssa.Value) (fn *ssa.Function, recv []ssa.Value) {
	p := b.path(v)
	if p.Route != "" {
		return nil, nil
	}
	switch root := p.Root.(type) {
	case *ssa.Function:
		fn = root
	case *ssa.MakeClosure:
		if fn = root.Fn.(*ssa.Function); fn.Parent() == nil {
			recv = root.Bindings
		}
	default:
		return nil, nil
	}
	return declared(fn), recv
}

// captures returns the roots that a function value carries with it.
func (b *builder) captures(v ssa.Value) []ssa.Value {
	closure, ok := b.path(v).Root.(*ssa.MakeClosure)
	if !ok {
		return nil
	}
	var roots []ssa.Value
	for _, bound := range closure.Bindings {
		root := b.path(bound).Root
		roots = append(roots, root)
		if cell, ok := root.(*ssa.Alloc); ok && b.content(cell) != nil {
			roots = append(roots, b.path(b.content(cell)).Root)
		}
	}
	return roots
}
