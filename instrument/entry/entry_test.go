package entry

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"testing"
)

const sample = `package sample

import ("sync"; "sync/atomic")

type T[V any] struct {
	a, b  sync.RWMutex
	items map[string]V
	n     int
	hits  atomic.Int64
	done  chan bool
}

func (t *T[V]) all() map[string]V { return t.items }
func (t *T[V]) has(k string) bool { t.a.RLock(); defer t.a.RUnlock(); _, ok := t.all()[k]; return ok }

func (t *T[V]) Set(k string, v V) { t.a.Lock(); defer t.a.Unlock(); t.all()[k] = v }
func (t *T[V]) Has(k string) bool { return t.has(k) }
func (t *T[V]) Add(k string, v V) { if !t.has(k) { t.Set(k, v) } }
func (t *T[V]) Len() int          { return len(t.items) }
func (t *T[V]) Count()            { t.n++ }
func (t *T[V]) Touch()            { t.a.RLock(); t.n++; t.a.RUnlock() }
func (t *T[V]) Hit()              { t.hits.Add(1) }
func (t *T[V]) Forward()          { t.a.Lock(); t.b.Lock(); t.b.Unlock(); t.a.Unlock() }
func (t *T[V]) Backward()         { t.b.Lock(); t.a.Lock(); t.a.Unlock(); t.b.Unlock() }
func (t *T[V]) Signal()           { go func() { t.done <- true }() }
func (t *T[V]) Close()            { close(t.done) }
func (t *T[V]) Release()          { t.b.Unlock() }
`

func build(t *testing.T, sample string) (*Package, *types.Package) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "sample.go", sample, 0)
	if err != nil {
		t.Fatal(err)
	}
	info := &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Instances: map[*ast.Ident]types.Instance{}, Scopes: map[ast.Node]*types.Scope{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, FileVersions: map[*ast.File]string{},
	}
	pkg, err := (&types.Config{Importer: importer.Default()}).Check("sample", fset, []*ast.File{file}, info)
	if err != nil {
		t.Fatal(err)
	}
	return Build(fset, pkg, []*ast.File{file}, info, func(token.Pos) bool { return false }), pkg
}

func summaries(t *testing.T) map[string]*Summary {
	code, pkg := build(t, sample)
	all := map[string]*Summary{}
	for method := range pkg.Scope().Lookup("T").Type().(*types.Named).Methods() {
		all[method.Name()] = code.Summarize(method)
	}
	return all
}

func TestConflicts(t *testing.T) {
	all := summaries(t)
	for _, c := range []struct {
		a, b string
		want Conflict
	}{
		{"Has", "Has", 0}, {"Hit", "Set", 0}, {"Forward", "Forward", 0},
		{"Set", "Has", Sharing}, {"Hit", "Hit", Sharing},
		{"Len", "Set", Sharing | HalfGuarded}, {"Touch", "Touch", Sharing | HalfGuarded}, {"Count", "Count", Sharing | Bare},
		{"Add", "Add", Sharing | CheckThenAct}, {"Forward", "Backward", LockOrder}, {"Signal", "Close", Sharing | Closing},
	} {
		if got := Between(all[c.a], all[c.b]); got != c.want {
			t.Errorf("%s and %s conflict as %06b, want %06b", c.a, c.b, got, c.want)
		}
	}
	if len(all["Release"].HandsOver()) != 1 || len(all["Forward"].HandsOver()) != 0 {
		t.Error("only Release ends a section that its caller holds")
	}
}

func TestSharedLines(t *testing.T) {
	code, _ := build(t, `package sample
import "sync"
type T struct { mu sync.Mutex; limit, n int }
type plain struct { n int }
func (p *plain) next() { p.n++ }
func (t *T) Add() {
	limit := t.limit
	t.mu.Lock()
	if t.n < limit {
		t.n++
	}
	t.mu.Unlock()
}
func count() (n int) {
	go func() {
		n++
	}()
	return n
}`)
	got := map[int][]int{}
	for line, witnesses := range code.SharedLines() {
		for _, witness := range witnesses {
			got[line.Number] = append(got[line.Number], witness.Number)
		}
		slices.Sort(got[line.Number])
	}
	// The limit never changes, and nothing shares a plain. Only line 10 says that line 10 has run.
	const want = "map[8:[7 8 9 10 12] 9:[7 8 9 10 12] 10:[10] 12:[12] 15:[14 15 18] 16:[16] 18:[14 15 18]]"
	if fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}
