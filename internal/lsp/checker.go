package lsp

import (
	"context"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"

	"github.com/racecheck/racecheck/internal/lsp/workspace"
)

// The checker is the goroutine that checks and publishes.
type checker struct {
	*server
	workspace *workspace.Workspace
	told      map[string][]string // by folder, what the user knows is not checked
}

// shown is what the editor has been sent for a file.
type shown struct {
	dir      string    // whose check found it
	doc      *document // nil if the file is not open
	findings []workspace.Finding
}

func (c *checker) run(ctx context.Context, poll time.Duration) {
	c.told = map[string][]string{}
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.changed:
		case <-time.After(poll):
		}
		if c.orphaned() {
			c.exit()
		} else if !c.shutDown.Load() {
			c.checkAll(ctx)
		}
	}
}

// checkAll checks each open folder, the last to be edited first. It gives way to the next change.
func (c *checker) checkAll(ctx context.Context) {
	c.mu.Lock()
	docs, saved := maps.Clone(c.docs), c.saved
	c.saved = false
	c.mu.Unlock()
	if saved {
		c.workspace.Retry()
	}
	buffers, edited := map[string]workspace.Buffer{}, map[string]int{}
	for _, doc := range docs {
		dir := filepath.Dir(doc.path)
		buffers[doc.path], edited[dir] = docs.latest(doc.path).Buffer, max(edited[dir], doc.clock)
	}
	for dir := range c.told {
		if edited[dir] == 0 {
			c.publish(ctx, docs, dir, nil)
			delete(c.told, dir)
		}
	}
	snapshot := c.workspace.Snapshot(buffers)
	superseded := func() bool { return len(c.changed) > 0 }
	for _, dir := range slices.SortedFunc(maps.Keys(edited), func(a, b string) int { return edited[b] - edited[a] }) {
		outcome, err := c.workspace.Check(ctx, snapshot, dir, superseded)
		if err != nil || superseded() {
			return
		}
		c.tell(ctx, dir, outcome)
		c.publish(ctx, docs, dir, outcome.Findings)
	}
	c.workspace.Tidy(snapshot)
}

// tell says once what is not checked. Code that does not compile is gopls's to point
// out, so that goes to the log. A failure is put before the user.
func (c *checker) tell(ctx context.Context, dir string, o workspace.Outcome) {
	for _, text := range o.Skipped {
		if !slices.Contains(c.told[dir], text) {
			c.log(ctx, protocol.MessageTypeInfo, text)
		}
	}
	for _, text := range o.Failures {
		if !slices.Contains(c.told[dir], text) {
			c.notify(ctx, protocol.MethodWindowShowMessage, &protocol.ShowMessageParams{Type: protocol.MessageTypeWarning, Message: "racecheck: " + text})
		}
	}
	c.told[dir] = slices.Concat(o.Skipped, o.Failures)
}

// publish sends the findings of a folder, for each file whose findings or text are new.
func (c *checker) publish(ctx context.Context, docs documents, dir string, findings []workspace.Finding) {
	byURI := map[uri.URI][]workspace.Finding{}
	for name, doc := range docs {
		if filepath.Dir(doc.path) == dir {
			byURI[name] = nil
		}
	}
	// Only this goroutine writes c.shown, so it may read without the lock.
	for name, old := range c.shown {
		if old.dir == dir {
			byURI[name] = nil
		}
	}
	for _, f := range findings {
		for _, name := range docs.showing(f.File) {
			byURI[name] = append(byURI[name], f)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byURI)) {
		old, now := c.shown[name], shown{dir, docs[name], byURI[name]}
		if now.doc == old.doc && reflect.DeepEqual(now.findings, old.findings) {
			continue
		}
		c.mu.Lock()
		if c.shown[name] = now; now.doc == nil && len(now.findings) == 0 {
			delete(c.shown, name)
		}
		c.mu.Unlock()
		params := &protocol.PublishDiagnosticsParams{URI: name, Diagnostics: []protocol.Diagnostic{}}
		if now.doc != nil && c.client.versions {
			params.Version.Set(now.doc.version)
		}
		for _, f := range now.findings {
			params.Diagnostics = append(params.Diagnostics, c.client.diagnostic(f, docs))
		}
		c.notify(ctx, protocol.MethodTextDocumentPublishDiagnostics, params)
	}
}

func (c abilities) diagnostic(f workspace.Finding, docs documents) protocol.Diagnostic {
	d := protocol.Diagnostic{
		Range: rangeOf(f.Start, f.End), Severity: protocol.DiagnosticSeverityWarning,
		Source: protocol.NewOptional("racecheck"), Code: protocol.String(f.Pass), Message: protocol.String(f.Message),
	}
	if !c.related {
		return d
	}
	for _, r := range f.Related {
		place := protocol.Location{URI: docs.uriOf(r.File), Range: rangeOf(r.Start, r.End)}
		d.RelatedInformation = append(d.RelatedInformation, protocol.DiagnosticRelatedInformation{Location: place, Message: r.Message})
	}
	return d
}

func rangeOf(start, end workspace.Point) protocol.Range {
	return protocol.Range{Start: protocol.Position(start), End: protocol.Position(end)}
}
