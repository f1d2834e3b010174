package derive

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// This file leads from the functions of a stack back to the package.

var frameName = regexp.MustCompile(`\.(?:\(\*)?(\w+)(?:\[\.\.\.\])?\)?(?:\.(\w+))?(?:\[\.\.\.\])?$`)

// function returns the method or the function that a stack names, if that is of one of some packages. Otherwise it is nil.
func function(name string, packages ...*types.Package) *types.Func {
	slash := strings.LastIndexByte(name, '/') + 1
	match := frameName.FindStringSubmatch(name[slash:])
	for _, pkg := range packages {
		if match == nil || strings.ReplaceAll(name[:len(name)-len(match[0])], "%2e", ".") != pkg.Path() {
			continue
		}
		object := pkg.Scope().Lookup(match[1])
		if object != nil && match[2] != "" {
			object, _, _ = types.LookupFieldOrMethod(object.Type(), true, pkg, match[2])
		}
		f, _ := object.(*types.Func)
		return f
	}
	return nil
}

// GroupOf returns the group that has a function, which is named as in a stack, or nil.
func (c *Contract) GroupOf(name string) *Group {
	group, _ := c.lookUp(name)
	return group
}

// MethodOf returns the method or function with a name in a stack, or nil if it may not be called at once.
func (c *Contract) MethodOf(name string) *Method {
	_, method := c.lookUp(name)
	return method
}

func (c *Contract) lookUp(name string) (group *Group, method *Method) {
	f := function(name, c.types)
	if f == nil {
		return nil, nil
	}
	for _, g := range c.Groups {
		if m := g.Method(f.Name()); m != nil && m.Origin() == f.Origin() && (group == nil || group.Dependent) {
			group, method = g, m
		}
	}
	return group, method
}

// Ending reports whether a test could end what a function has started, and whether it does so. It
// could if the function takes a context, or if its receiver or a result has a method that closes it. If the starter is "", any type of the package may be its handle.
func (p *Package) Ending(name, starter string) (could, does bool) {
	handles, cancellable := p.handlesOf(starter)
	var closers []types.Object
	for _, handle := range handles {
		for _, method := range typeutil.IntuitiveMethodSet(handle, nil) {
			if closingName.MatchString(method.Obj().Name()) {
				closers = append(closers, method.Obj())
			}
		}
	}
	ends := func(object types.Object) bool {
		// By name, since a test may have the object behind an interface of its package.
		isCloser := slices.ContainsFunc(closers, func(m types.Object) bool {
			return m.Name() == object.Name() && object.Pkg() != nil && m.Pkg().Path() == object.Pkg().Path()
		})
		return isCloser || cancellable && object.Type().String() == "context.CancelFunc"
	}
	for object, t := range p.helpers {
		does = does || object.Name() == name && p.reaches(t, ends, map[*test]bool{})
	}
	return starter != "" && (len(closers) > 0 || cancellable), does
}

// handlesOf returns the types through which what a function starts may be ended, and whether a context may do that.
func (p *Package) handlesOf(starter string) (handles []types.Type, cancellable bool) {
	if starter == "" {
		for _, name := range p.types.Scope().Names() {
			if object, ok := p.types.Scope().Lookup(name).(*types.TypeName); ok {
				handles = append(handles, object.Type())
			}
		}
		return handles, true
	}
	known := []*types.Package{p.types}
	for _, suite := range p.suites {
		known = append(known, suite.Types.Imports()...)
	}
	f := function(starter, known...)
	if f == nil {
		return nil, false
	}
	signature := f.Signature()
	for result := range signature.Results().Variables() {
		handles = append(handles, result.Type())
	}
	if signature.Recv() != nil {
		handles = append(handles, signature.Recv().Type())
	}
	return handles, slices.ContainsFunc(slices.Collect(signature.Params().Variables()), func(v *types.Var) bool { return isContext(v.Type()) })
}

// reaches reports whether a test, or a helper that it uses, mentions an object of some kind.
func (p *Package) reaches(t *test, is func(types.Object) bool, seen map[*test]bool) bool {
	seen[t] = true
	return mentions(t.suite.TypesInfo, t.Body, func(object types.Object) bool {
		helper := p.helpers[object]
		return is(object) || helper != nil && !seen[helper] && p.reaches(helper, is, seen)
	})
}
