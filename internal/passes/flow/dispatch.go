package flow

import (
	"go/types"
	"slices"
)

// dispatch returns the effect of calling an interface's unexported method. Only this
// package can implement it. If no implementation synchronizes, the call reads the
// value behind the interface, and writes it if they all do.
func (b *builder) dispatch(method *types.Func) *Summary {
	s := new(Summary)
	targets, writes := 0, 0
	for _, fn := range b.named(method.Name()) {
		if fn.Test || !types.Identical(fn.SSA.Signature, method.Signature()) {
			continue
		}
		b.analyze(fn)
		own := func(t Touch) bool { return t.Param == 0 && !t.Foreign }
		if fn.summary.Syncs || !slices.ContainsFunc(fn.summary.Touches, own) {
			return s
		}
		targets++
		if slices.ContainsFunc(fn.summary.Touches, func(t Touch) bool { return own(t) && t.Write }) {
			writes++
		}
	}
	if targets > 0 {
		s.Touches = []Touch{{Write: writes == targets}}
	}
	return s
}

// named returns the package's methods that have a name.
func (b *builder) named(name string) []*Func {
	if b.methods == nil {
		b.methods = map[string][]*Func{}
		for _, fn := range b.Funcs {
			if fn.SSA.Signature.Recv() != nil {
				b.methods[fn.SSA.Name()] = append(b.methods[fn.SSA.Name()], fn)
			}
		}
	}
	return b.methods[name]
}
