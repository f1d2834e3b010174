// Package lsp is the language server of racecheck lsp. It publishes the findings of the
// packages that have a file open, and offers their fixes.
//
// Messages are handled in order, and only change the list of open documents. One other
// goroutine does all the checking: after each change, and every so often in between, to
// notice files that were written and test runs that ended.
package lsp

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
	"go.lsp.dev/uri"
	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/lsp/workspace"
)

// Options say what to check, and how.
type Options struct {
	Passes     []*analysis.Analyzer
	BuildFlags []string      // for the go command
	Poll       time.Duration // how often to look at the disk; a second if zero
	Editor     int           // the id of the process to end with, if any
}

type server struct {
	conn    jsonrpc2.Conn
	changed chan struct{} // has a value while a change waits for the checker
	exit    func()

	initialized bool         // only the handler uses this
	client      abilities    // set before any document is opened
	editor      atomic.Int64 // the id of its process, or 0
	shutDown    atomic.Bool

	mu    sync.Mutex
	docs  documents
	clock int  // counts the changes
	saved bool // since the checker last looked
	shown map[uri.URI]shown
}

// Serve speaks the protocol until the client says exit or goes away. It reports whether
// the client had asked it to shut down first, as it should.
func Serve(in io.Reader, out io.Writer, opts Options) (orderly bool, err error) {
	ctx, exit := context.WithCancel(context.Background())
	defer exit()
	s := &server{changed: make(chan struct{}, 1), exit: exit, docs: documents{}, shown: map[uri.URI]shown{}}
	s.watch(opts.Editor)
	s.conn = newConn(in, out)
	s.conn.Go(ctx, s.handle)

	var checking sync.WaitGroup
	c := checker{server: s, workspace: workspace.New(opts.Passes, opts.BuildFlags)}
	checking.Go(func() { c.run(ctx, cmp.Or(opts.Poll, time.Second)) })
	select {
	case <-ctx.Done():
	case <-s.conn.Done():
		if err = s.conn.Err(); err != nil {
			err = fmt.Errorf("talking to the editor: %w", err)
		}
		exit()
	}
	checking.Wait()
	return s.shutDown.Load(), err
}

// handle answers a message. A notification has no answer, so its error is logged.
func (s *server) handle(ctx context.Context, req *jsonrpc2.Request) (any, error) {
	result, err := s.dispatch(req)
	if err != nil && !req.IsCall() {
		s.log(ctx, protocol.MessageTypeError, fmt.Sprintf("%s: %v", req.Method(), err))
		return nil, nil
	}
	return result, err
}

func (s *server) dispatch(req *jsonrpc2.Request) (any, error) {
	idle := !s.initialized || s.shutDown.Load()
	switch method := req.Method(); {
	case method == protocol.MethodExit:
		s.exit()
	case idle && !req.IsCall(): // the protocol has it dropped
	case s.shutDown.Load():
		return nil, jsonrpc2.NewError(jsonrpc2.InvalidRequest, "the server has shut down")
	case method == protocol.MethodInitialize:
		return s.initialize(req.Params())
	case !s.initialized:
		return nil, jsonrpc2.NewError(jsonrpc2.ServerNotInitialized, "initialize must come first")
	case method == protocol.MethodShutdown:
		s.shutDown.Store(true)
	case method == protocol.MethodTextDocumentDidOpen:
		return nil, with(req, s.didOpen)
	case method == protocol.MethodTextDocumentDidChange:
		return nil, with(req, s.didChange)
	case method == protocol.MethodTextDocumentDidClose:
		return nil, with(req, s.didClose)
	case method == protocol.MethodTextDocumentDidSave:
		s.change(func() { s.saved = true })
	case method == protocol.MethodTextDocumentCodeAction:
		var actions []protocol.CodeAction
		err := with(req, func(p *protocol.CodeActionParams) (err error) { actions, err = s.codeActions(p); return err })
		return actions, err
	case req.IsCall():
		return nil, jsonrpc2.Errorf(jsonrpc2.MethodNotFound, "racecheck does not answer %s", method)
	}
	return nil, nil
}

// with calls a method with the parameters of a message.
func with[P any](req *jsonrpc2.Request, method func(*P) error) error {
	params := new(P)
	if err := (codec{}).Unmarshal(req.Params(), params); err != nil {
		return jsonrpc2.NewError(jsonrpc2.InvalidParams, err.Error())
	}
	return method(params)
}

// notify sends a notification. If it cannot, the connection ends, and Serve says why.
func (s *server) notify(ctx context.Context, method string, params any) {
	_ = s.conn.Notify(ctx, method, params)
}

func (s *server) log(ctx context.Context, level protocol.MessageType, text string) {
	s.notify(ctx, protocol.MethodWindowLogMessage, &protocol.LogMessageParams{Type: level, Message: text})
}
