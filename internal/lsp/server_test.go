package lsp

import (
	"errors"
	"strings"
	"testing"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

const plain, reader = "plain/plain.go", "reader/reader.go"

func TestLifeCycle(t *testing.T) {
	s := connect(t, Options{})
	call := func(method string, params any, want jsonrpc2.Code) {
		t.Helper()
		_, err := s.conn.Call(t.Context(), method, params, nil)
		if got, _ := errors.AsType[*jsonrpc2.Error](err); want == 0 && err != nil || want != 0 && (got == nil || got.Code != want) {
			t.Errorf("%s: got %v, want code %d", method, err, want)
		}
	}
	call(protocol.MethodShutdown, nil, jsonrpc2.ServerNotInitialized)
	call(protocol.MethodInitialize, &protocol.InitializeParams{}, 0)
	call(protocol.MethodInitialize, &protocol.InitializeParams{}, jsonrpc2.InvalidRequest)
	call(protocol.MethodTextDocumentHover, nil, jsonrpc2.MethodNotFound)
	call(protocol.MethodTextDocumentCodeAction, []int{1}, jsonrpc2.InvalidParams)

	e := s.in(t)
	e.check(s.conn.Notify(t.Context(), protocol.MethodTextDocumentDidOpen, []int{1}))
	e.wantMessage("logMessage textDocument/didOpen: ")

	call(protocol.MethodShutdown, nil, 0)
	call(protocol.MethodTextDocumentCodeAction, nil, jsonrpc2.InvalidRequest)
	e.check(s.conn.Notify(t.Context(), protocol.MethodExit, nil))
	if !<-s.orderly {
		t.Error("an exit after shutdown is not orderly")
	}
}

func TestInvalidUnicode(t *testing.T) {
	var item protocol.TextDocumentItem
	err := codec{}.Unmarshal([]byte(`{"uri": "file:///a.go", "version": 3, "text": "a`+"\xff"+`\ud800b"}`), &item)
	if err != nil || item.Text != "a\ufffd\ufffdb" || item.Version != 3 {
		t.Errorf("got %+v, %v", item, err)
	}
}

func TestRecordedFindings(t *testing.T) {
	e := start(t, Options{Poll: 20 * time.Millisecond}).in(t)
	clean := finding.Result{Complete: true, Tests: []string{"TestHits"}}
	racy := clean
	racy.Findings = []finding.Finding{{ID: "3f9a1c07", Kind: finding.Predicted, Variable: "Hits", Tests: clean.Tests,
		Type: finding.Race, Parties: []finding.Party{
			{Op: finding.Write, File: e.path(plain), Line: 6}, {Op: finding.Read, File: e.path(reader), Line: 6},
		}}}
	const race = " recorded: predicted race on Hits in TestHits"
	e.open(plain)
	e.want(plain)
	e.check(lastrun.Save(e.path("reader"), racy))
	e.want(plain, "6:1-5"+race+`.* \[reader/reader.go:6\]`)

	// It follows unsaved text on both sides, also while that does not compile.
	e.replace(plain, "var Hits", "var x = y\nvar Hits")
	e.want(plain, "7:1-5"+race)
	e.set(reader, "\n\n"+e.read(reader))
	e.want(plain, "7:1-5"+race+`.* \[reader/reader.go:8\]`)
	e.replace(reader, "plain.Hits", "plain.Hits //racecheck:ignore an estimate")
	e.want(plain)
	e.set(reader, strings.Replace(e.read(reader), "plain.Hits", "-plain.Hits", 1))
	e.want(reader)
	e.close(reader)
	e.want(plain, "7:1-5"+race)

	stuck := clean
	stuck.Findings = []finding.Finding{{ID: "b04d51e2", Type: finding.Deadlock, Kind: finding.Observed,
		Tests: clean.Tests, Parties: []finding.Party{
			{Op: finding.Lock, File: e.path(plain), Line: 6}, {Op: finding.Lock, File: e.path(reader), Line: 6},
		}}}
	e.check(lastrun.Save(e.path("reader"), stuck))
	e.want(plain, `7:1-5 recorded: observed deadlock in TestHits.* \[reader/reader.go:6\]`)
	e.check(lastrun.Save(e.path("reader"), clean))
	e.want(plain)
}

type mark struct{ Path string }

func (*mark) AFact() {}

// A pass is driven by what it declares alone.
func TestAnyPasses(t *testing.T) {
	runs := make(chan string, 100)
	marker := &analysis.Analyzer{Name: "marker", FactTypes: []analysis.Fact{new(mark)}, Run: func(pass *analysis.Pass) (any, error) {
		runs <- pass.Pkg.Name()
		var below string
		for _, f := range pass.AllPackageFacts() {
			below += f.Fact.(*mark).Path
		}
		pass.ExportPackageFact(&mark{pass.Pkg.Path()})
		pass.Reportf(pass.Files[0].Package, "only required, so not shown")
		return below, nil
	}}
	teller := &analysis.Analyzer{Name: "teller", Requires: []*analysis.Analyzer{marker}, Run: func(pass *analysis.Pass) (any, error) {
		if pass.Pkg.Scope().Lookup("trap") != nil {
			panic("trapped")
		}
		pass.Reportf(pass.Files[0].Package, "above %s", pass.ResultOf[marker])
		return nil, nil
	}}
	e := start(t, Options{Passes: []*analysis.Analyzer{teller}, BuildFlags: []string{"-tags=extra"}}).in(t)
	e.set(reader, "//go:build extra\n\n"+e.read(reader))
	e.want(reader, "3:0-7 teller: above example.com/m/plain")
	e.replace(reader, "func Read", "var trap int\nfunc Read")
	e.want(reader)
	e.wantMessage("showMessage racecheck: the pass teller failed on example.com/m/reader: panic: trapped")
	e.replace(reader, "trap", "safe")
	e.want(reader, "3:0-7 teller")

	var order []string
	for len(runs) > 0 {
		order = append(order, <-runs)
	}
	if got, want := strings.Join(order, " "), "plain reader reader reader"; got != want {
		t.Errorf("the packages were analysed as %q, want %q", got, want)
	}
}
