package derive

import (
	"cmp"
	"go/types"
	"slices"
	"strings"
)

// A Call is one that may be added to a prefix.
type Call struct {
	// Method is its name, and "" for the call that cancels the context.
	Method string
	// Object is the index of the one that it is made on.
	Object int
	// Fit is 0 if the test makes this very call next or has just made it, and more the less its arguments are the test's.
	Fit int
	// Cancellable says that it takes the context which the other call may cancel.
	Cancellable bool

	// Reads says that the caller goes on to read the elements of its first result.
	Reads bool

	code
	results int
}

// The fits.
const (
	adjacent = iota
	inSameTest
	borrowed
)

// String returns the call as it is written.
func (c Call) String() string { return strings.Join(strings.Fields(c.text), " ") }

// Furnish finds the calls of a prefix. On its first object it has up to two for each method, and one more if that takes
// a context. On the others it has one for each method that shares something with the first.
func (p *Package) Furnish(x *Prefix) {
	for i, object := range x.Objects {
		var methods []*Method
		for _, g := range object.Groups {
			methods = append(methods, g.Methods...)
		}
		methods = slices.DeleteFunc(methods, func(m *Method) bool {
			return !p.hasTurn(x, m) || i > 0 && !p.shares(m, x.Objects[0].Groups)
		})
		slices.SortStableFunc(methods, func(a, b *Method) int { return cmp.Compare(a.Name(), b.Name()) })
		for _, m := range slices.CompactFunc(methods, func(a, b *Method) bool { return a.Name() == b.Name() }) {
			for _, c := range p.callsOf(x, i, m) {
				if !slices.ContainsFunc(x.Calls, func(known Call) bool { return known.text == c.text }) {
					x.Calls = append(x.Calls, c)
				}
			}
		}
	}
	if p.furnished++; slices.ContainsFunc(x.Calls, func(c Call) bool { return c.Cancellable }) {
		x.Calls = append(x.Calls, Call{code: plain(x.fresh("cancel") + "()")})
	}
}

// hasTurn reports whether a method is to stand for those that are alike. The prefixes take turns
// at them, and each also has the first that its test calls.
func (p *Package) hasTurn(x *Prefix, m *Method) bool {
	for _, c := range x.test.calls {
		if slices.Contains(m.Alike, m.Group.Method(c.name)) {
			if c.name == m.Name() {
				return true
			}
			break
		}
	}
	return m.Alike[p.furnished%len(m.Alike)] == m
}

func (p *Package) callsOf(x *Prefix, object int, m *Method) (calls []Call) {
	callee, signature := p.callee(x, object, m.Name())
	if signature == nil {
		return nil
	}
	variants := p.variants(x, m.Name(), signature)
	for i, v := range append(variants, variants[0]) {
		c := Call{Method: m.Name(), Object: object, Fit: v.fit, Reads: p.givesCollection(m), results: signature.Results().Len()}
		c.add(callee, plain("("))
		for j, argument := range v.arguments {
			if j < signature.Params().Len() && isContext(signature.Params().At(j).Type()) && i == len(variants) && object == 0 {
				argument, c.Cancellable = plain(x.fresh("ctx")), true
			}
			c.add(plain(strings.Repeat(", ", min(j, 1))), argument)
		}
		c.add(plain(")"))
		calls = append(calls, c)
	}
	return calls
}

// givesCollection reports whether a method's first result is a map or a slice that is the caller's to read.
func (p *Package) givesCollection(m *Method) bool {
	if m.Signature().Results().Len() == 0 || !m.Synchronizes() || lends.MatchString(p.docs[m.Pos()]) {
		return false
	}
	switch m.Signature().Results().At(0).Type().Underlying().(type) {
	case *types.Map, *types.Slice:
		return true
	}
	return false
}

// reading returns the statements that make a call and read its result. They declare the variables that are named in results.
func (c Call) reading(results []string) (statements code) {
	statements.add(plain(strings.Join(results, ", ")+" := "), c.code, plain("\n"))
	statements.text += "for _, element := range " + results[0] + " {\n_ = element\n}\n"
	return statements
}

func isContext(t types.Type) bool { return t.String() == "context.Context" }

// callee returns how a prefix names a method or a function, and its signature there. That
// of a generic function is as a test has instantiated it, and nil if none has.
func (p *Package) callee(x *Prefix, object int, name string) (c code, signature *types.Signature) {
	callee := p.types.Scope().Lookup(name)
	if e := x.Objects[object].expr; e != nil {
		callee, _, _ = types.LookupFieldOrMethod(x.test.suite.TypesInfo.TypeOf(e), true, p.types, name)
		c.text = x.nameOf(object) + "."
	} else if x.test.suite.Types != p.types {
		c = code{p.types.Name() + ".", []importSpec{{p.types.Name(), p.Path}}}
	}
	c.text += name
	if f, ok := callee.(*types.Func); !ok {
		return c, nil
	} else if f.Signature().TypeParams().Len() == 0 {
		return c, f.Signature()
	}
	for _, donor := range p.donors[x.test.suite] {
		if donor.name == name && donor.object == nil {
			signature, _ = donor.in.suite.TypesInfo.TypeOf(donor.Fun).(*types.Signature)
			return p.quote(donor.in, donor.Fun, donor.Fun.End()), signature
		}
	}
	return c, nil
}
