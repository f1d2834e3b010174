package lsp

import (
	"bytes"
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
	path    string // canonical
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
		s.change(func() { s.docs[u] = &document{workspace.NewBuffer(path, []byte(text)), u, path, version, s.clock} })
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
	s.change(func() { delete(s.docs, p.TextDocument.URI) })
	return nil
}

// documents are the open ones at some moment. Through symbolic links, several may be one file.
type documents map[uri.URI]*document

// latest returns the document of a file that was edited last, whose text is the one to check, or nil.
func (docs documents) latest(path string) (latest *document) {
	for _, doc := range docs {
		if doc.path == path && (latest == nil || doc.clock > latest.clock) {
			latest = doc
		}
	}
	return latest
}

// showing returns the names under which the findings of a file hold.
func (docs documents) showing(path string) (uris []uri.URI) {
	latest := docs.latest(path)
	if latest == nil {
		return []uri.URI{docs.uriOf(path)}
	}
	for _, doc := range docs {
		if doc.path == path && bytes.Equal(doc.Text, latest.Text) {
			uris = append(uris, doc.uri)
		}
	}
	return uris
}

// uriOf names a file as the editor does, which may be through a symbolic link.
func (docs documents) uriOf(path string) uri.URI {
	if doc := docs.latest(path); doc != nil {
		return doc.uri
	}
	var spelling string
	for _, doc := range docs {
		if filepath.Dir(doc.path) == filepath.Dir(path) {
			spelling = max(spelling, filepath.Join(filepath.Dir(doc.uri.FsPath()), filepath.Base(path)))
		}
	}
	return uri.File(cmp.Or(spelling, path))
}
