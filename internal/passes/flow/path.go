package flow

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A Path says how an address, or a pointer, slice or map, was reached.
// A closure's paths start at the values of the functions around it.
type Path struct {
	Root  ssa.Value
	Route Route
	Pos   token.Pos // of the last field or element named
	// Variable is the local variable or parameter that the source starts from.
	Variable string

	// Home is the field or package variable that the memory belongs to: the
	// last field of a struct that has a mutex, or else the first on the way.
	Home Home
	// Last is the last field or package variable on the way.
	Last Home
	// Load is the instruction that fetched the first reference out of Home.
	Load ssa.Instruction

	shifted bool // it is x[i:], whose indexes are not those of x
}

// A Home is a field or a package variable on a path.
type Home struct {
	Var      *types.Var
	Class    Class
	Lockable bool // the struct that it is in has a mutex
	end      int  // the length of the route up to it
}

// Part returns the rest of the route, from the path's home on.
func (p Path) Part() Route { return p.Route[p.Home.end:] }

// LastPart returns the rest of the route, from the last field on.
func (p Path) LastPart() Route { return p.Route[p.Last.end:] }

// Name returns the path as a message gives it: "Store.stats.hits", or "x".
func (p Path) Name() string {
	if p.Home.Var == nil {
		return p.Variable
	}
	return p.Home.Class.String() + p.Route[p.Home.end:p.Last.end].Fields()
}

// Same reports whether two paths are one.
func (p Path) Same(other Path) bool { return p.Root == other.Root && p.Route == other.Route }

// Then returns the path that goes on by a route.
func (p Path) Then(r Route) Path {
	if r == "" {
		return p
	}
	if first, rest := r.next(); p.shifted && first[0] == '[' {
		r = element + rest
	}
	p.Route, p.shifted = p.Route+r, false
	return p
}

func (p Path) loaded(by ssa.Instruction) Path {
	if p.Load == nil {
		p.Load = by
	}
	return p.Then(deref)
}

func (b *builder) path(v ssa.Value) Path {
	p, ok := b.paths[v]
	if !ok {
		b.paths[v] = Path{Root: v} // what a cycle sees
		p = b.trace(v)
		b.paths[v] = p
	}
	return p
}

func (b *builder) trace(v ssa.Value) Path {
	switch v := v.(type) {
	case *ssa.Global:
		if obj, ok := v.Object().(*types.Var); ok {
			route := Route("." + obj.Name())
			home := Home{Var: obj, Class: Class{Package: obj.Pkg().Path(), Name: obj.Name()}, end: len(route)}
			return Path{Root: v, Route: route, Home: home, Last: home}
		}
	case *ssa.Parameter:
		return Path{Root: v, Variable: v.Name()}
	case *ssa.Alloc:
		return Path{Root: v, Variable: v.Comment}
	case *ssa.FreeVar:
		if bound := binding(v); bound != nil {
			return b.path(bound)
		}
	case *ssa.FieldAddr:
		return b.field(v)
	case *ssa.IndexAddr:
		p := b.path(v.X)
		if !p.Pos.IsValid() {
			p.Pos = v.Pos()
		}
		if index, ok := v.Index.(*ssa.Const); ok && index.Value != nil {
			return p.Then(Route("[" + index.Value.ExactString() + "]"))
		}
		return p.Then(element)
	case *ssa.Lookup:
		return b.path(v.X).Then(entries).loaded(v)
	case *ssa.Extract:
		switch tuple := v.Tuple.(type) {
		case *ssa.Lookup:
			return b.path(tuple)
		case *ssa.Next:
			if over, ok := tuple.Iter.(*ssa.Range); ok && v.Index == 2 {
				return b.path(over.X).Then(entries).loaded(tuple)
			}
		}
	case *ssa.UnOp:
		if v.Op == token.MUL {
			return b.load(v)
		}
	case *ssa.Slice:
		p := b.path(v.X)
		p.shifted = p.shifted || v.Low != nil
		return p
	case *ssa.MakeInterface:
		return b.path(v.X)
	case *ssa.ChangeType:
		return b.path(v.X)
	case *ssa.Phi:
		if old := onlyOld(v); old != nil {
			return b.path(old)
		}
	}
	return Path{Root: v}
}

func (b *builder) load(v *ssa.UnOp) Path {
	p := b.path(v.X)
	if cell, ok := p.Root.(*ssa.Alloc); ok && p.Route == "" {
		if content := b.content(cell); content != nil {
			p := b.path(content)
			if p.Last.Var == nil {
				p.Variable = cell.Comment
			}
			return p
		}
	}
	if _, ok := v.X.(*ssa.Global); ok {
		p.Pos = v.Pos()
	}
	return p.loaded(v)
}

func (b *builder) field(v *ssa.FieldAddr) Path {
	p := b.path(v.X)
	owner := Pointee(v.X.Type())
	fields, ok := owner.Underlying().(*types.Struct)
	if !ok {
		return Path{Root: v}
	}
	f := fields.Field(v.Field).Origin()
	if IsMutex(f.Type()) && IsMutex(owner) && p.Last.Var != nil && p.LastPart() == "" {
		return p // a wrapper around a mutex is that mutex
	}
	p = p.Then(Route("." + f.Name()))
	if isNamed(owner, "sync", "Cond") && p.Last.Var != nil {
		return p // cond.L goes by the class of cond
	}
	p.Pos = v.Pos()
	p.Last = Home{Var: f, Class: FieldClass(owner, p.Last.Class.Name, f), Lockable: b.lockable(fields), end: len(p.Route)}
	if p.Last.Lockable || p.Home.Var == nil {
		p.Home, p.Load = p.Last, nil
	}
	// A Cond is taken to use the mutex beside it, if there is just one.
	if isNamed(f.Type(), "sync", "Cond") {
		if mutexes := slices.DeleteFunc(Mutexes(fields), func(m *types.Var) bool { return !IsMutex(m.Type()) }); len(mutexes) == 1 {
			p.Last.Class.Name = mutexes[0].Name()
		}
	}
	return p
}

// lockable reports whether a struct has a mutex among its fields.
func (b *builder) lockable(fields *types.Struct) bool {
	has, ok := b.owners[fields]
	if !ok {
		has = len(Mutexes(fields)) > 0
		b.owners[fields] = has
	}
	return has
}

// onlyOld returns the one edge of a phi that is neither new nor nil, as in the
// lookup of "get or create".
func onlyOld(phi *ssa.Phi) (old ssa.Value) {
	for _, edge := range phi.Edges {
		switch edge.(type) {
		case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice, *ssa.Const:
		default:
			if old != nil && old != edge {
				return nil
			}
			old = edge
		}
	}
	return old
}
