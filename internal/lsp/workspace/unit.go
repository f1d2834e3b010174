package workspace

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// A unit is one version of a package, after the passes. Its syntax is not kept.
type unit struct {
	id      string
	serial  int
	imports map[string]*unit // by the path in the source
	files   []*token.File
	types   *types.Package
	facts   facts

	broken   error    // the first reason why it, or one of its imports, does not compile
	failures []string // of passes, here or in an import

	// A unit that was made as a dependency has none of these.
	reports   bool
	findings  []Finding
	runs      digest            // the recorded runs at the time
	consulted map[string]digest // the files that passes read
}

// A draft is a unit in the making.
type draft struct {
	*unit
	*round
	pkg        *packages.Package
	syntax     []*ast.File
	info       *types.Info
	typeErrors []types.Error
}

// newUnit returns nil if the round stopped first.
func (r *round) newUnit(p *packages.Package, imports map[string]*unit) *unit {
	u := &unit{id: p.ID, imports: imports, types: types.Unsafe, facts: facts{}, reports: r.open[p], runs: r.runs(), consulted: map[string]digest{}}
	if p.PkgPath == "unsafe" {
		return u
	}
	if len(p.Errors) > 0 {
		u.broken = p.Errors[0]
	}
	for _, path := range slices.Sorted(maps.Keys(imports)) {
		u.broken = cmp.Or(u.broken, imports[path].broken)
		u.failures = append(u.failures, imports[path].failures...)
	}
	slices.Sort(u.failures)
	u.failures = slices.Compact(u.failures)

	d := &draft{unit: u, round: r, pkg: p}
	for _, file := range r.sources(p) {
		u.broken = cmp.Or(u.broken, d.parse(file))
	}
	u.broken = cmp.Or(u.broken, recovered(d.typeCheck))
	if !d.analyze() {
		return nil
	}
	return u
}

// parse adds a file's syntax, which is partial if it has errors.
func (d *draft) parse(file string) error {
	text, err := d.read(file)
	if err != nil {
		return err
	}
	syntax, err := parser.ParseFile(d.fset, file, text, parser.ParseComments|parser.SkipObjectResolution)
	d.syntax, d.files = append(d.syntax, syntax), append(d.files, d.fset.File(syntax.FileStart))
	return err
}

// typeCheck returns the first error that keeps the passes from running. An unused
// variable or import does not: there is one most of the time while someone types.
func (d *draft) typeCheck() (first error) {
	d.types = types.NewPackage(d.pkg.PkgPath, d.pkg.Name)
	d.info = &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Instances:    map[*ast.Ident]types.Instance{},
		Scopes:       map[ast.Node]*types.Scope{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		FileVersions: map[*ast.File]string{},
	}
	config := &types.Config{Importer: d.unit, GoVersion: goVersion(d.pkg), Sizes: d.pkg.TypesSizes, Error: func(err error) {
		e, _ := errors.AsType[types.Error](err)
		if !e.Soft || !strings.Contains(e.Msg, " and not used") {
			first, d.typeErrors = cmp.Or(first, err), append(d.typeErrors, e)
		}
	}}
	_ = types.NewChecker(config, d.fset, d.types, d.info).Files(d.syntax) // config.Error has had them all
	return first
}

// Import implements types.Importer.
func (u *unit) Import(path string) (*types.Package, error) {
	if imported := u.imports[path]; imported != nil && imported.types.Name() != "" {
		return imported.types, nil
	}
	return nil, errors.New("the go command did not find it")
}

func goVersion(p *packages.Package) string {
	if p.Module == nil || p.Module.GoVersion == "" {
		return ""
	}
	return "go" + p.Module.GoVersion
}

// recovered turns a panic into an error, since half-written code must not end the server.
func recovered(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("panic: %v", value)
		}
	}()
	return f()
}
