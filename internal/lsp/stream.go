package lsp

import (
	"context"
	"encoding/json"
	"io"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"
)

// newConn returns a connection to the other side of the protocol.
func newConn(in io.Reader, out io.Writer) jsonrpc2.Conn {
	frames := jsonrpc2.NewHeaderStream(pipes{io.NopCloser(in), out})
	return jsonrpc2.NewConn(forgiving{frames}, jsonrpc2.WithCodec(codec{}))
}

type pipes struct {
	io.ReadCloser
	io.Writer
}

// A forgiving stream answers a malformed message with an error, where the library would hang up.
type forgiving struct{ jsonrpc2.Stream }

type frameReader interface {
	ReadFrame(context.Context) ([]byte, int64, error)
}

func (s forgiving) Read(ctx context.Context) (jsonrpc2.Message, int64, error) {
	for {
		frame, size, err := s.Stream.(frameReader).ReadFrame(ctx)
		if err != nil {
			return nil, 0, err // without a length, there is no telling where the next one starts
		}
		fault := jsonrpc2.ErrParse
		if json.Valid(frame) {
			if message, err := jsonrpc2.DecodeMessage(frame); err == nil {
				return message, size, nil
			}
			fault = jsonrpc2.ErrInvalidRequest
		}
		if _, err := s.Write(ctx, jsonrpc2.NewResponse(jsonrpc2.ID{}, nil, fault)); err != nil {
			return nil, 0, err
		}
	}
}

// codec encodes the protocol's unions.
type codec struct{}

func (codec) Marshal(v any) ([]byte, error) { return protocol.Marshal(v) }

// Unmarshal accepts text that is not valid Unicode, which an editor may hold.
func (codec) Unmarshal(data []byte, v any) error {
	err := protocol.Unmarshal(data, v)
	var lenient any
	if err == nil || json.Unmarshal(data, &lenient) != nil {
		return err
	}
	if data, err = json.Marshal(lenient); err != nil {
		return err
	}
	return protocol.Unmarshal(data, v)
}
