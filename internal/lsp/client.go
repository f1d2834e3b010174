package lsp

import (
	"encoding/json"
	"errors"
	"os"
	"syscall"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
)

// The abilities of a client are what the editor has said that it understands.
type abilities struct {
	related        bool // the related positions of a diagnostic
	versions       bool // the version of the text that diagnostics are about
	actions        bool // code actions that carry their own edits
	versionedEdits bool // edits that it refuses once the text has changed
}

// greeting is the part of initialize's parameters that matters here. The library's full type would
// refuse an editor over any field of the wrong kind, such as [] for an empty object.
type greeting struct {
	ProcessID    int
	Capabilities struct {
		TextDocument struct {
			PublishDiagnostics struct{ RelatedInformation, VersionSupport bool }
			CodeAction         struct{ CodeActionLiteralSupport *struct{} }
		}
		Workspace struct {
			WorkspaceEdit struct{ DocumentChanges bool }
		}
	}
}

func (s *server) initialize(params []byte) (*protocol.InitializeResult, error) {
	if s.initialized {
		return nil, jsonrpc2.NewError(jsonrpc2.InvalidRequest, "initialize may come only once")
	}
	var g greeting
	_ = json.Unmarshal(params, &g) // it skips what does not fit
	text := g.Capabilities.TextDocument
	s.initialized, s.client = true, abilities{
		related:        text.PublishDiagnostics.RelatedInformation,
		versions:       text.PublishDiagnostics.VersionSupport,
		actions:        text.CodeAction.CodeActionLiteralSupport != nil,
		versionedEdits: g.Capabilities.Workspace.WorkspaceEdit.DocumentChanges,
	}
	s.watch(g.ProcessID)
	return s.client.offer(), nil
}

// offer returns what the server can do for the client.
func (c abilities) offer() *protocol.InitializeResult {
	offer := &protocol.InitializeResult{ServerInfo: protocol.ServerInfo{Name: "racecheck"}}
	offer.Capabilities.TextDocumentSync = &protocol.TextDocumentSyncOptions{
		OpenClose: new(true), Change: new(protocol.TextDocumentSyncKindFull), Save: protocol.Boolean(true),
	}
	if c.actions {
		kinds := []protocol.CodeActionKind{protocol.CodeActionKindQuickFix}
		offer.Capabilities.CodeActionProvider = &protocol.CodeActionOptions{CodeActionKinds: kinds}
	}
	return offer
}

// watch has the server end with the editor's process. One that cannot be seen from here, as
// from inside a container, is not watched.
func (s *server) watch(pid int) {
	if pid > 0 && alive(pid) {
		s.editor.Store(int64(pid))
	}
}

func (s *server) orphaned() bool {
	pid := int(s.editor.Load())
	return pid > 0 && !alive(pid)
}

func alive(pid int) bool {
	process, err := os.FindProcess(pid)
	if err != nil {
		return false
	}
	defer func() { _ = process.Release() }()
	return !errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
