package lsp

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"
	"golang.org/x/tools/txtar"

	"github.com/racecheck/racecheck/analyzer"
)

// TestMain gives the tests a store of their own, and leaves the go command its files.
func TestMain(m *testing.M) {
	home, err := os.MkdirTemp("", "racecheck-home")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(home)
	for _, name := range []string{"GOCACHE", "GOPATH", "GOENV"} {
		value, err := exec.Command("go", "env", name).Output()
		if err != nil {
			panic(err)
		}
		os.Setenv(name, strings.TrimSpace(string(value)))
	}
	for name, value := range map[string]string{"XDG_CACHE_HOME": home, "HOME": home, "LocalAppData": home, "GOPROXY": "off", "GOFLAGS": "", "GOWORK": ""} {
		os.Setenv(name, value)
	}
	m.Run()
}

// A session is a server and the editor's end of its connection.
type session struct {
	conn    jsonrpc2.Conn
	orderly chan bool // what Serve returned

	mu        sync.Mutex
	published map[uri.URI]protocol.PublishDiagnosticsParams
	messages  []string
	news      chan struct{}
}

func connect(t testing.TB, opts Options) *session {
	if opts.Passes == nil {
		opts.Passes = analyzer.Analyzers()
	}
	serverIn, editorOut := io.Pipe()
	editorIn, serverOut := io.Pipe()
	s := &session{orderly: make(chan bool, 1), published: map[uri.URI]protocol.PublishDiagnosticsParams{}, news: make(chan struct{}, 1)}
	var serving sync.WaitGroup
	serving.Go(func() {
		orderly, err := Serve(serverIn, serverOut, opts)
		if err != nil {
			t.Error(err)
		}
		s.orderly <- orderly
	})
	s.conn = newConn(editorIn, editorOut)
	s.conn.Go(context.Background(), s.receive)
	t.Cleanup(func() { editorOut.Close(); serving.Wait(); serverOut.Close() })
	return s
}

// textCapabilities are those of a usual editor.
const textCapabilities = `"textDocument": {
	"publishDiagnostics": {"relatedInformation": true, "versionSupport": true},
	"codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}}
}`

// start returns an initialized session.
func start(t testing.TB, opts Options) *session {
	return startWith(t, opts, `{"capabilities": {`+textCapabilities+`}}`)
}

func startWith(t testing.TB, opts Options, params string) *session {
	s := connect(t, opts)
	if _, err := s.conn.Call(t.Context(), protocol.MethodInitialize, json.RawMessage(params), nil); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *session) receive(_ context.Context, req *jsonrpc2.Request) (any, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case s.news <- struct{}{}:
	default:
	}
	if req.Method() == protocol.MethodTextDocumentPublishDiagnostics {
		return nil, with(req, func(p *protocol.PublishDiagnosticsParams) error { s.published[p.URI] = *p; return nil })
	}
	method := strings.Clone(req.Method())
	return nil, with(req, func(p *protocol.LogMessageParams) error {
		s.messages = append(s.messages, method+" "+p.Message)
		return nil
	})
}

// An editor is one test's folder and buffers, in a session that tests may share.
type editor struct {
	*session
	t        testing.TB
	root     string
	texts    map[string]string
	versions map[string]int32
}

// in makes a copy of testdata/project.txtar.
func (s *session) in(t testing.TB) *editor {
	e := &editor{s, t, t.TempDir(), map[string]string{}, map[string]int32{}}
	project, err := txtar.ParseFile("testdata/project.txtar")
	e.check(err)
	for _, file := range project.Files {
		e.write(file.Name, string(file.Data))
	}
	t.Cleanup(func() {
		for name := range e.texts {
			e.close(name)
		}
	})
	return e
}

func (e *editor) check(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

func (e *editor) path(name string) string { return filepath.Join(e.root, name) }
func (e *editor) uri(name string) uri.URI { return uri.File(e.path(name)) }

func (e *editor) write(name, text string) {
	e.check(os.MkdirAll(filepath.Dir(e.path(name)), 0o700))
	e.check(os.WriteFile(e.path(name), []byte(text), 0o600))
}

func (e *editor) read(name string) string {
	text, err := os.ReadFile(e.path(name))
	e.check(err)
	return string(text)
}

func (e *editor) open(name string) { e.set(name, e.read(name)) }

// set changes a buffer, or opens it, without saving.
func (e *editor) set(name, text string) {
	_, open := e.texts[name]
	e.texts[name] = text
	e.versions[name]++
	if !open {
		item := protocol.TextDocumentItem{URI: e.uri(name), LanguageID: "go", Version: e.versions[name], Text: text}
		e.check(e.conn.Notify(context.Background(), protocol.MethodTextDocumentDidOpen, &protocol.DidOpenTextDocumentParams{TextDocument: item}))
		return
	}
	p := &protocol.DidChangeTextDocumentParams{}
	p.TextDocument.URI, p.TextDocument.Version = e.uri(name), e.versions[name]
	p.ContentChanges = append(p.ContentChanges, &protocol.TextDocumentContentChangeWholeDocument{Text: text})
	e.check(e.conn.Notify(context.Background(), protocol.MethodTextDocumentDidChange, p))
}

func (e *editor) replace(name, old, fresh string) {
	e.t.Helper()
	if !strings.Contains(e.texts[name], old) {
		e.t.Fatalf("%s has no %q", name, old)
	}
	e.set(name, strings.Replace(e.texts[name], old, fresh, 1))
}

func (e *editor) close(name string) {
	delete(e.texts, name)
	p := &protocol.DidCloseTextDocumentParams{TextDocument: protocol.TextDocumentIdentifier{URI: e.uri(name)}}
	e.check(e.conn.Notify(context.Background(), protocol.MethodTextDocumentDidClose, p))
}

// await waits until a description of the session matches a pattern. The limit only ends a test that has failed.
func (e *editor) await(pattern string, describe func() string) {
	e.t.Helper()
	for limit := time.After(2 * time.Minute); ; {
		e.mu.Lock()
		got, messages := describe(), e.messages
		e.mu.Unlock()
		if regexp.MustCompile(pattern).MatchString(got) {
			return
		}
		select {
		case <-e.news:
		case <-limit:
			e.t.Fatalf("got %q, want %q; the messages were %q", got, pattern, messages)
		}
	}
}

// want waits until the latest text of a file has exactly these findings. Each is a
// pattern for the start of "line:character-character pass: message [related places]".
func (e *editor) want(name string, findings ...string) {
	e.t.Helper()
	pattern := "^"
	for _, f := range findings {
		pattern += f + ".*\n"
	}
	e.await(pattern+"$", func() (text string) {
		p, ok := e.published[e.uri(name)]
		version, _ := p.Version.Get()
		if _, open := e.texts[name]; !ok || open && version != e.versions[name] {
			return "no answer"
		}
		for _, d := range p.Diagnostics {
			text += fmt.Sprintf("%d:%d-%d %v: %v", d.Range.Start.Line+1, d.Range.Start.Character, d.Range.End.Character, d.Code, d.Message)
			for _, r := range d.RelatedInformation {
				file := strings.TrimPrefix(string(r.Location.URI), string(e.uri(""))+"/")
				text += fmt.Sprintf(" [%s:%d]", file, r.Location.Range.Start.Line+1)
			}
			text += "\n"
		}
		return text
	})
}

func (e *editor) wantMessage(pattern string) {
	e.t.Helper()
	e.await(pattern, func() string { return strings.Join(e.messages, "\n") })
}

func (e *editor) actions(name string, line uint32) (actions []protocol.CodeAction) {
	at := protocol.Position{Line: line - 1}
	p := &protocol.CodeActionParams{TextDocument: protocol.TextDocumentIdentifier{URI: e.uri(name)}, Range: protocol.Range{Start: at, End: at}}
	_, err := e.conn.Call(e.t.Context(), protocol.MethodTextDocumentCodeAction, p, &actions)
	e.check(err)
	return actions
}
