package lsp

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"go.lsp.dev/protocol"
	"golang.org/x/tools/go/analysis"
)

// exchange returns the bodies of all that the server sends for some messages.
func exchange(t *testing.T, messages ...string) []string {
	var in, out strings.Builder
	for _, m := range messages {
		fmt.Fprintf(&in, "Content-Length: %d\r\n\r\n%s", len(m), m)
	}
	if _, err := Serve(strings.NewReader(in.String()), &out, Options{}); err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`Content-Length: \d+\r\n\r\n`).Split(out.String(), -1)[1:]
}

func TestMalformedAndEarlyMessages(t *testing.T) {
	got := exchange(t,
		`{"jsonrpc": "2.0", "id": 1, `,
		`{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"a": nope}}`,
		`42`,
		`{"jsonrpc": "2.0", "method": "textDocument/didSave", "params": {}}`,
		`{"jsonrpc": "2.0", "id": 2, "method": "initialize", "params": {"processId": null, "capabilities": {"window": []}}}`,
	)
	want := []string{`"id":null,.*-32700`, `"id":null,.*-32700`, `"id":null,.*-32600`, `"id":2,"result"`}
	matches := func(body, pattern string) bool { return regexp.MustCompile(pattern).MatchString(body) }
	if !slices.EqualFunc(got, want, matches) {
		t.Fatalf("got %q, want %q", got, want)
	}
	if strings.Contains(got[3], "codeAction") {
		t.Errorf("code actions are offered to a client that has none: %s", got[3])
	}
}

func TestEndsWithTheEditor(t *testing.T) {
	for _, by := range []string{"flag", "initialize"} {
		editor := exec.Command("gofmt") // it lasts as long as its input
		input, err := editor.StdinPipe()
		if err != nil || editor.Start() != nil {
			t.Fatal("cannot start", editor)
		}
		opts, params := Options{Poll: time.Millisecond}, fmt.Sprintf(`{"processId": %d}`, editor.Process.Pid)
		if by == "flag" {
			opts.Editor, params = editor.Process.Pid, `{}`
		}
		s := startWith(t, opts, params)
		input.Close()
		if err := editor.Wait(); editor.ProcessState == nil {
			t.Fatal(err)
		}
		select {
		case <-s.orderly:
		case <-time.After(time.Minute):
			t.Errorf("the server outlived the process that the %s named", by)
		}
	}
}

// renamer has a finding at the last declaration of each file, with a related position and a fix.
func renamer() Options {
	return Options{Passes: []*analysis.Analyzer{{Name: "renamer", Run: func(pass *analysis.Pass) (any, error) {
		for _, file := range pass.Files {
			edit := analysis.TextEdit{Pos: file.Name.Pos(), End: file.Name.End(), NewText: []byte("other")}
			pass.Report(analysis.Diagnostic{
				Pos: file.Decls[len(file.Decls)-1].Pos(), Message: "rename it",
				Related:        []analysis.RelatedInformation{{Pos: file.Package, Message: "here"}},
				SuggestedFixes: []analysis.SuggestedFix{{Message: "Rename", TextEdits: []analysis.TextEdit{edit}}},
			})
		}
		return nil, nil
	}}}}
}

func TestCapabilities(t *testing.T) {
	bare := startWith(t, renamer(), `{"capabilities": {}}`).in(t)
	bare.open(plain)
	bare.await("^1 0 false$", func() string {
		p := bare.published[bare.uri(plain)]
		if _, versioned := p.Version.Get(); len(p.Diagnostics) > 0 {
			return fmt.Sprint(len(p.Diagnostics), len(p.Diagnostics[0].RelatedInformation), versioned)
		}
		return ""
	})
	if actions := bare.actions(plain, 5); len(actions) > 0 {
		t.Errorf("a client without code actions got %v", actions)
	}

	const workspace = `"workspace": {"workspaceEdit": {"documentChanges": true}}`
	full := startWith(t, renamer(), `{"capabilities": {`+textCapabilities+`, `+workspace+`}}`).in(t)
	full.open(plain)
	full.replace(plain, "Hits++", "Hits--")
	full.want(plain, `5:0-4 renamer: rename it \[plain/plain.go:1\]`)
	change := full.actions(plain, 5)[0].Edit.DocumentChanges[0].(*protocol.TextDocumentEdit)
	if *change.TextDocument.Version != 2 || change.Edits[0].(*protocol.TextEdit).NewText != "package other\n" {
		t.Errorf("got %+v", change)
	}
}

func TestUnsavedLineDirective(t *testing.T) {
	e := start(t, renamer()).in(t)
	e.set(plain, "//line grammar.y:40\n"+e.read(plain))
	e.want(plain, `6:0-4 renamer: rename it \[plain/plain.go:2\]`)
}

func TestTwoSpellingsOfOneFile(t *testing.T) {
	e := start(t, renamer()).in(t)
	if err := os.Symlink(e.path("plain"), e.path("link")); err != nil {
		t.Skip(err)
	}
	const linked = "link/plain.go"
	e.open(plain)
	e.open(linked)
	e.want(plain, "5:0-4")
	e.want(linked, "5:0-4")
	e.replace(linked, "func", "\nfunc")
	e.want(linked, "6:0-4")
	e.want(plain)
	e.close(linked)
	e.want(linked)
	e.want(plain, "5:0-4")
}
