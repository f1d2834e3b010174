package report

import (
	"go/scanner"
	"go/token"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

type sourceLine struct {
	Number int
	Racing bool
	Spans  []span
}

// A span is a piece of a line and its CSS class, if it has one.
type span struct {
	Text, Class string
}

// listing returns the source around an access, moved to the left margin.
func listing(a *finding.Party) []sourceLine {
	if a.Source == nil {
		return nil
	}
	margin := -1
	for _, text := range a.Source.Lines {
		rest := strings.TrimLeft(text, "\t")
		if tabs := len(text) - len(rest); rest != "" && (margin < 0 || tabs < margin) {
			margin = tabs
		}
	}
	var lines []sourceLine
	for i, text := range a.Source.Lines {
		number := a.Source.First + i
		text = text[min(max(margin, 0), len(text)):]
		lines = append(lines, sourceLine{number, number == a.Line, highlight(plain(text))})
	}
	return lines
}

// highlight splits a line of Go into spans that add up to it.
func highlight(line string) []span {
	file := token.NewFileSet().AddFile("", -1, len(line))
	var scan scanner.Scanner
	scan.Init(file, []byte(line), nil, scanner.ScanComments)
	var spans []span
	done := 0
	for pos, tok, text := scan.Scan(); tok != token.EOF; pos, tok, text = scan.Scan() {
		var class string
		switch {
		case tok.IsKeyword():
			class = "keyword"
		case tok == token.COMMENT:
			class = "comment"
		case tok.IsLiteral() && tok != token.IDENT:
			class = "literal"
		default:
			continue
		}
		start := file.Offset(pos)
		spans = append(spans, span{Text: line[done:start]}, span{text, class})
		done = start + len(text)
	}
	return append(spans, span{Text: line[done:]})
}
