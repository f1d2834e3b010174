package lastrun

import (
	"go/scanner"
	"go/token"
	"os"
	"slices"
)

// An anchor ties an access to its code and not to a line number. It survives
// comments, formatting and edits to other declarations. Any edit to its own
// function breaks it, because the usual fix, a lock around the line, leaves
// the line itself as it was.
type anchor struct {
	Declaration string `json:"declaration"` // a digest of the tokens
	Token       int    `json:"token"`       // the index of the line's first one
}

// A declaration is a top-level one, as its digest and its tokens' positions.
type declaration struct {
	digest string
	tokens []token.Position
}

// sources holds the declarations of the files that have been read.
type sources map[string][]declaration

// anchor returns the anchor of a line, or zero if it is in no declaration.
func (s sources) anchor(file string, line int) anchor {
	for _, d := range s.declarations(file) {
		i := slices.IndexFunc(d.tokens, func(at token.Position) bool { return at.Line >= line })
		if i >= 0 && d.tokens[0].Line <= line {
			return anchor{d.digest, i}
		}
	}
	return anchor{}
}

// follow moves an access to where its code is now, and reports whether the
// code is still there. An access that never had source stays as it is.
func (s sources) follow(a *Access) bool {
	if a.Anchor == (anchor{}) {
		return true
	}
	for _, d := range s.declarations(a.File) {
		if i := a.Anchor.Token; d.digest == a.Anchor.Declaration && 0 <= i && i < len(d.tokens) {
			a.Line, a.Column = d.tokens[i].Line, d.tokens[i].Column
			return true
		}
	}
	return false
}

// followAll follows each access, and reports whether the code of all is still there.
func (s sources) followAll(accesses []Access) bool {
	for i := range accesses {
		if !s.follow(&accesses[i]) {
			return false
		}
	}
	return true
}

func (s sources) declarations(file string) []declaration {
	decls, ok := s[file]
	if !ok {
		if src, err := os.ReadFile(file); err == nil {
			decls = split(src)
		}
		s[file] = decls
	}
	return decls
}

// split cuts source at the semicolons that are outside all brackets.
func split(src []byte) []declaration {
	file := token.NewFileSet().AddFile("", -1, len(src))
	var s scanner.Scanner
	s.Init(file, src, nil, 0)

	var (
		decls  []declaration
		text   []byte
		tokens []token.Position
		depth  int
	)
	for pos, tok, lit := s.Scan(); tok != token.EOF; pos, tok, lit = s.Scan() {
		switch tok {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth--
		case token.SEMICOLON:
			if depth == 0 {
				decls = append(decls, declaration{digest(text), tokens})
				text, tokens = nil, nil
			}
			continue
		}
		text = append(text, tok.String()+" "+lit+" "...)
		tokens = append(tokens, file.PositionFor(pos, false))
	}
	return decls
}
