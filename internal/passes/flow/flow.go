// Package flow is the pass that the rules share. It builds go/ssa and works out,
// for each function, what it accesses, which locks it holds meanwhile, how it
// synchronizes, and who calls it.
//
// Memory is named by a [Path] from a root value. A lock is known by its path
// within a function and by its [Class] between functions, so two values of one
// type are mostly not told apart. Other packages are known by a [Summary] of
// each function, passed on as a fact. Wherever the model is unsure it leans
// towards "protected", so that the rules stay silent.
package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/source"
)

// New returns the pass. Its result is a *Package.
func New() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       "lockflow",
		Doc:        "find each function's accesses, locks and goroutines",
		Requires:   []*analysis.Analyzer{ctrlflow.Analyzer},
		FactTypes:  []analysis.Fact{new(Summary)},
		ResultType: reflect.TypeFor[*Package](),
		Run:        func(pass *analysis.Pass) (any, error) { return build(pass), nil },
	}
}

// A Package is the model of one package. It does not change once built, so
// passes may read it at the same time.
type Package struct {
	Funcs []*Func // in source order, closures after their parents
	// Opaque is set if some functions are in assembly or linked in by name, so
	// that the package may synchronize in ways that its source does not show.
	Opaque bool

	pass  *analysis.Pass
	funcs map[*ssa.Function]*Func

	dynamic map[*Func][]*Call        // see findDynamicCallers
	exposed map[*types.TypeName]bool // see findExposed
}

// A Func is a function or a closure with a body.
type Func struct {
	SSA      *ssa.Function
	Test     bool // in a _test.go file
	Accesses []*Access
	Calls    []*Call
	Events   []Event
	Exits    []Exit // only if it locks something
	Uses     []*Use // where it is called, started or handed on
	Runs     []*Use // what it calls, starts or hands on
	Contract Contract

	parent   *Func
	summary  *Summary
	borrowed Lockset // locks that it unlocks without having locked them
	acquires map[Class]bool
}

// builder holds what is needed only while the model is made.
type builder struct {
	*Package
	phrases
	paths    map[ssa.Value]Path
	contents map[*ssa.Alloc]ssa.Value
	owners   map[*types.Struct]bool
	imported map[*types.Func]*Summary
	methods  map[string][]*Func // by name, once an interface asks
	open     []*Call            // the calls that may run code which we cannot name
	mutexes  Lockset            // the package's variables
}

func build(pass *analysis.Pass) *Package {
	prog := ssa.NewProgram(pass.Fset, 0)
	prog.SetNoReturn(pass.ResultOf[ctrlflow.Analyzer].(*ctrlflow.CFGs).NoReturn)
	for _, imported := range pass.Pkg.Imports() {
		prog.CreatePackage(imported, nil, nil, true)
	}
	pkg := prog.CreatePackage(pass.Pkg, pass.Files, pass.TypesInfo, false)
	pkg.Build()

	b := builder{
		Package:  &Package{pass: pass, funcs: map[*ssa.Function]*Func{}},
		phrases:  newPhrases(),
		paths:    map[ssa.Value]Path{},
		contents: map[*ssa.Alloc]ssa.Value{},
		owners:   map[*types.Struct]bool{},
		imported: map[*types.Func]*Summary{},
		mutexes:  packageMutexes(pass.Pkg),
	}
	b.add(pkg.Func("init"))
	for _, file := range pass.Files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok {
				b.Opaque = b.Opaque || decl.Body == nil && !cgoSupport(decl)
				b.add(prog.FuncValue(pass.TypesInfo.Defs[decl.Name].(*types.Func)))
			}
		}
	}
	for _, fn := range b.Funcs {
		b.analyze(fn)
	}
	for _, fn := range b.Funcs {
		b.findUses(fn)
		if obj := fn.SSA.Object(); obj != nil && obj.Exported() && !fn.summary.empty() {
			pass.ExportObjectFact(obj, fn.summary)
		}
	}
	b.findDynamicCallers()
	b.findExposed()
	return b.Package
}

// cgoSupport reports whether a function is one of the runtime's that cgo declares for its own use.
func cgoSupport(decl *ast.FuncDecl) bool {
	name := strings.ToLower(decl.Name.Name)
	return strings.HasPrefix(name, "_cgo") || name == "runtime_throw"
}

func (b *builder) add(fn *ssa.Function) {
	if fn == nil || fn.Blocks == nil {
		return
	}
	f := &Func{SSA: fn, Test: b.InTest(fn.Pos()), parent: b.funcs[fn.Parent()]}
	b.funcs[fn] = f
	b.Funcs = append(b.Funcs, f)
	for _, closure := range fn.AnonFuncs {
		b.add(closure)
	}
}

// analyze models a function, after the functions that it calls.
func (b *builder) analyze(fn *Func) {
	if fn.summary != nil {
		return
	}
	fn.summary = new(Summary) // what a recursive call sees
	b.findCalls(fn)
	exit := b.traceLocks(fn, func(instr ssa.Instruction, call *Call, held Lockset) {
		b.findAccesses(fn, instr, call, held)
		b.findEvents(fn, instr, call, held)
		fn.findExit(instr, held)
	})
	fn.Contract = b.contract(fn)
	fn.summary = b.summarize(fn, exit)
}

// InTest reports whether a position is in a test file.
func (p *Package) InTest(pos token.Pos) bool {
	file := p.pass.Fset.File(pos)
	return file != nil && source.IsTest(file.Name())
}

// Decl returns the declaration of fn, or nil for a closure.
func (fn *Func) Decl() *ast.FuncDecl {
	decl, _ := fn.SSA.Syntax().(*ast.FuncDecl)
	return decl
}

// Doc returns the comment of fn on one line, or "" for a closure.
func (fn *Func) Doc() string {
	if decl := fn.Decl(); decl != nil {
		return diagnose.Prose(decl.Doc)
	}
	return ""
}

// Name returns the name of fn, for messages.
func (fn *Func) Name() string {
	if fn.SSA.Parent() != nil {
		return "a closure"
	}
	return fn.SSA.Name()
}

// Around returns the function that holds an instruction: fn, or one around it if
// it is a closure. Otherwise it returns nil.
func (fn *Func) Around(instr ssa.Instruction) *Func {
	for instr != nil && fn != nil {
		if instr.Parent() == fn.SSA {
			return fn
		}
		fn = fn.parent
	}
	return nil
}

// Outermost returns the declared function that fn is in, or is.
func (fn *Func) Outermost() *Func {
	for fn.parent != nil {
		fn = fn.parent
	}
	return fn
}
