package workspace

import (
	"go/types"
	"reflect"

	"golang.org/x/tools/go/analysis"
)

// facts are those that one package exports.
type facts map[factKey]analysis.Fact

type factKey struct {
	object types.Object // nil for the package itself
	kind   reflect.Type
}

// knowledge is the facts that a unit can see: its own, and those of all below it.
type knowledge struct {
	own   *unit
	units map[*types.Package]*unit
}

func (k knowledge) add(u *unit) {
	if k.units[u.types] == nil {
		k.units[u.types] = u
		for _, imported := range u.imports {
			k.add(imported)
		}
	}
}

func (k knowledge) serve(pass *analysis.Pass) {
	pass.ExportObjectFact = func(o types.Object, f analysis.Fact) { k.own.facts[factKey{o, reflect.TypeOf(f)}] = f }
	pass.ExportPackageFact = func(f analysis.Fact) { pass.ExportObjectFact(nil, f) }
	pass.ImportObjectFact = func(o types.Object, into analysis.Fact) bool { return k.find(o.Pkg(), o, into) }
	pass.ImportPackageFact = func(p *types.Package, into analysis.Fact) bool { return k.find(p, nil, into) }
	pass.AllObjectFacts = func() (all []analysis.ObjectFact) {
		k.each(pass.Analyzer, func(_ *types.Package, o types.Object, f analysis.Fact) {
			if o != nil {
				all = append(all, analysis.ObjectFact{Object: o, Fact: f})
			}
		})
		return all
	}
	pass.AllPackageFacts = func() (all []analysis.PackageFact) {
		k.each(pass.Analyzer, func(p *types.Package, o types.Object, f analysis.Fact) {
			if o == nil {
				all = append(all, analysis.PackageFact{Package: p, Fact: f})
			}
		})
		return all
	}
}

func (k knowledge) find(p *types.Package, o types.Object, into analysis.Fact) bool {
	u := k.units[p]
	if u == nil {
		return false
	}
	f, ok := u.facts[factKey{o, reflect.TypeOf(into)}]
	if ok {
		reflect.ValueOf(into).Elem().Set(reflect.ValueOf(f).Elem())
	}
	return ok
}

// each visits the facts of a pass's own kinds.
func (k knowledge) each(a *analysis.Analyzer, visit func(*types.Package, types.Object, analysis.Fact)) {
	for _, sample := range a.FactTypes {
		for p, u := range k.units {
			for key, f := range u.facts {
				if key.kind == reflect.TypeOf(sample) {
					visit(p, key.object, f)
				}
			}
		}
	}
}
