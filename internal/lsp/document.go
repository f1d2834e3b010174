package lsp

import (
	"cmp"
	"errors"
	"path/filepath"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/racecheck/racecheck/internal/lsp/workspace"
)

// A document is one version of an open Go file. It never changes.
type document struct {
	workspace.Buffer
	uri     uri.URI
	version int32
	clock   int // when it arrived
}

// pathOf returns the canonical path of a Go file, or "" for any other document.
func pathOf(u uri.URI) string {
	if !u.IsFile() || filepath.Ext(u.FsPath()) != ".go" {
		return ""
	}
	return workspace.Canonical(u.FsPath())
}

// change changes the server's state, and wakes the checker.
func (s *server) change(apply func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clock++
	apply()
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

func (s *server) setText(u uri.URI, version int32, text string) {
	if path := pathOf(u); path != "" {
		s.change(func() { s.docs[path] = &document{workspace.NewBuffer(path, []byte(text)), u, version, s.clock} })
	}
}

func (s *server) didOpen(p *protocol.DidOpenTextDocumentParams) error {
	s.setText(p.TextDocument.URI, p.TextDocument.Version, p.TextDocument.Text)
	return nil
}

func (s *server) didChange(p *protocol.DidChangeTextDocumentParams) error {
	if len(p.ContentChanges) == 0 {
		return nil
	}
	whole, ok := p.ContentChanges[len(p.ContentChanges)-1].(*protocol.TextDocumentContentChangeWholeDocument)
	if !ok {
		return errors.New("the editor sent a part of the text, and the server asked for all of it")
	}
	s.setText(p.TextDocument.URI, p.TextDocument.Version, whole.Text)
	return nil
}

func (s *server) didClose(p *protocol.DidCloseTextDocumentParams) error {
	path := pathOf(p.TextDocument.URI)
	s.change(func() { delete(s.docs, path) })
	return nil
}

// documents are the open ones at some moment, by canonical path.
type documents map[string]*document

// uriOf names a file as the editor does, which may be through a symbolic link.
func (docs documents) uriOf(path string) uri.URI {
	if doc := docs[path]; doc != nil {
		return doc.uri
	}
	var spelling string
	for other, doc := range docs {
		if filepath.Dir(other) == filepath.Dir(path) {
			spelling = max(spelling, filepath.Join(filepath.Dir(doc.uri.FsPath()), filepath.Base(path)))
		}
	}
	return uri.File(cmp.Or(spelling, path))
}
