package source

import (
	"crypto/sha256"
	"fmt"
	"go/token"
	"iter"
	"slices"
)

// An Anchor ties a position to its code and not to a line number. It survives comments,
// formatting and edits to other declarations. Any edit to its own function breaks it,
// because the usual fix, a lock around the line, leaves the line itself as it was.
type Anchor struct {
	Declaration string `json:"declaration"` // a digest of the tokens
	Token       int    `json:"token"`       // the index of the line's first one
}

// Anchor returns that of a line, or zero if the line is in no declaration.
func (f *File) Anchor(line int) Anchor {
	for tokens := range f.declarations() {
		i := slices.IndexFunc(tokens, func(t lexeme) bool { return t.Line >= line })
		if i >= 0 && tokens[0].Line <= line {
			return Anchor{digest(tokens), i}
		}
	}
	return Anchor{}
}

// Follow returns where the code of an anchor is now, if it is still there.
func (f *File) Follow(a Anchor) (at token.Position, ok bool) {
	for tokens := range f.declarations() {
		if 0 <= a.Token && a.Token < len(tokens) && digest(tokens) == a.Declaration {
			return tokens[a.Token].Position, true
		}
	}
	return at, false
}

// declarations cuts the tokens at the semicolons that are outside all brackets.
func (f *File) declarations() iter.Seq[[]lexeme] {
	return func(yield func([]lexeme) bool) {
		var tokens []lexeme
		depth := 0
		for _, t := range f.tokens() {
			switch t.kind {
			case token.LPAREN, token.LBRACK, token.LBRACE:
				depth++
			case token.RPAREN, token.RBRACK, token.RBRACE:
				depth--
			}
			if t.kind != token.SEMICOLON && t.kind != token.COMMENT {
				tokens = append(tokens, t)
			} else if t.kind == token.SEMICOLON && depth == 0 {
				if !yield(tokens) {
					return
				}
				tokens = tokens[:0]
			}
		}
	}
}

func digest(tokens []lexeme) string {
	var text []byte
	for _, t := range tokens {
		text = append(append(text, t.text...), ' ')
	}
	return fmt.Sprintf("%.12x", sha256.Sum256(text))
}
