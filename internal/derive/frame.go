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

// function returns the method or the function of the package that a stack names, or nil.
func (c *Contract) function(name string) *types.Func {
	match := frameName.FindStringSubmatch(name[strings.LastIndexByte(name, '/')+1:])
	if match == nil {
		return nil
	}
	object := c.types.Scope().Lookup(match[1])
	if object != nil && match[2] != "" {
		object, _, _ = types.LookupFieldOrMethod(object.Type(), true, c.types, match[2])
	}
	f, _ := object.(*types.Func)
	return f
}

// GroupOf returns the group that has a function, which is named as in a stack, or nil.
func (c *Contract) GroupOf(function string) (found *Group) {
	f := c.function(function)
	for _, g := range c.Groups {
		has := f != nil && g.Method(f.Name()) != nil && g.Method(f.Name()).Origin() == f.Origin()
		if has && (found == nil || found.Dependent) {
			found = g
		}
	}
	return found
}

// LeavesOpen reports whether a test could end what a function has started, and never does. It could if
// the function takes a context, or if its receiver or a result has a method that closes it.
func (p *Package) LeavesOpen(name, function string) bool {
	f := p.function(function)
	if f == nil {
		return false
	}
	signature := f.Signature()
	handles := slices.Collect(signature.Results().Variables())
	if signature.Recv() != nil {
		handles = append(handles, signature.Recv())
	}
	closable := slices.ContainsFunc(handles, func(v *types.Var) bool {
		return slices.ContainsFunc(typeutil.IntuitiveMethodSet(v.Type(), nil), func(m *types.Selection) bool { return closes(m.Obj()) })
	})
	cancellable := slices.ContainsFunc(slices.Collect(signature.Params().Variables()), func(v *types.Var) bool { return isContext(v.Type()) })
	ends := func(object types.Object) bool {
		return closable && closes(object) || cancellable && object.Type().String() == "context.CancelFunc"
	}
	for object, t := range p.helpers {
		if object.Name() == name && p.reaches(t, ends, map[*test]bool{}) {
			return false
		}
	}
	return closable || cancellable
}

func closes(object types.Object) bool {
	f, ok := object.(*types.Func)
	return ok && f.Exported() && f.Signature().Recv() != nil && closingName.MatchString(f.Name())
}

// reaches reports whether a test, or a helper that it uses, mentions an object of some kind.
func (p *Package) reaches(t *test, is func(types.Object) bool, seen map[*test]bool) bool {
	seen[t] = true
	return mentions(t.suite.TypesInfo, t.Body, func(object types.Object) bool {
		helper := p.helpers[object]
		return is(object) || helper != nil && !seen[helper] && p.reaches(helper, is, seen)
	})
}
