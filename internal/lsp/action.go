package lsp

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/racecheck/racecheck/internal/lsp/workspace"
	"github.com/racecheck/racecheck/internal/passes"
)

// codeActions returns the fixes of the findings on the lines of a range. While the
// findings are those of an older text, there are none.
func (s *server) codeActions(p *protocol.CodeActionParams) ([]protocol.CodeAction, error) {
	s.mu.Lock()
	docs, current := maps.Clone(s.docs), s.shown[p.TextDocument.URI]
	s.mu.Unlock()
	actions, doc, only := []protocol.CodeAction{}, docs[p.TextDocument.URI], p.Context.Only
	wanted := len(only) == 0 || slices.Contains(only, protocol.CodeActionKindQuickFix) || slices.Contains(only, "")
	if !wanted || !s.client.actions || doc == nil || doc != current.doc {
		return actions, nil
	}
	for _, f := range current.findings {
		if f.End.Line < p.Range.Start.Line || p.Range.End.Line < f.Start.Line {
			continue
		}
		for _, fix := range f.Fixes {
			fixed, err := passes.Apply(doc.Text, fix.Edits)
			if err != nil {
				return nil, fmt.Errorf("cannot fix %s: %w", doc.path, err)
			}
			actions = append(actions, protocol.CodeAction{
				Title: fix.Title, Kind: new(protocol.CodeActionKindQuickFix),
				Diagnostics: []protocol.Diagnostic{s.client.diagnostic(f, docs)},
				Edit:        s.client.edit(doc, lineEdits(doc.Text, fixed)),
			})
		}
	}
	return actions, nil
}

// edit returns edits to a document, tied to its version if the client can check that.
func (c abilities) edit(doc *document, edits []protocol.TextEdit) *protocol.WorkspaceEdit {
	if !c.versionedEdits {
		return &protocol.WorkspaceEdit{Changes: map[uri.URI][]protocol.TextEdit{doc.uri: edits}}
	}
	change := new(protocol.TextDocumentEdit)
	change.TextDocument.URI, change.TextDocument.Version = doc.uri, new(doc.version)
	for _, edit := range edits {
		change.Edits = append(change.Edits, &edit)
	}
	return &protocol.WorkspaceEdit{DocumentChanges: []protocol.DocumentChange{change}}
}

// lineEdits returns edits that turn one text into another, and leave the lines between
// them alone, so that the cursor and the marks stay. It is meant for a few small changes.
func lineEdits(before, after []byte) []protocol.TextEdit {
	var edits []protocol.TextEdit
	old, fresh := slices.Collect(bytes.Lines(before)), slices.Collect(bytes.Lines(after))
	for offset := 0; len(old)+len(fresh) > 0; {
		gone, added := distance(old, fresh)
		if gone+added == 0 {
			offset, old, fresh = offset+len(old[0]), old[1:], fresh[1:]
			continue
		}
		end := offset + len(bytes.Join(old[:gone], nil))
		span := rangeOf(workspace.PointAt(before, offset), workspace.PointAt(before, end))
		edits = append(edits, protocol.TextEdit{Range: span, NewText: string(bytes.Join(fresh[:added], nil))})
		offset, old, fresh = end, old[gone:], fresh[added:]
	}
	return edits
}

// distance returns how many lines to skip on each side to reach the nearest common one,
// or else the ends.
func distance(old, fresh [][]byte) (gone, added int) {
	for skipped := range len(old) + len(fresh) {
		for gone := max(0, skipped-len(fresh)+1); gone <= min(skipped, len(old)-1); gone++ {
			if bytes.Equal(old[gone], fresh[skipped-gone]) {
				return gone, skipped - gone
			}
		}
	}
	return len(old), len(fresh)
}
