package advice

import "sync/atomic"

type Parser struct{ tokens int64 }

func (p *Parser) Shift() { atomic.AddInt64(&p.tokens, 1) }

// Tokens is safe for concurrent use.
func (p *Parser) Tokens() int64 {
//line parser.y:12
	return p.tokens // want `Parser.tokens`
}
