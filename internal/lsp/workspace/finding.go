package workspace

import (
	"bytes"
	"go/token"
	"path/filepath"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes"
)

// A Finding is a diagnostic in the terms of an editor.
type Finding struct {
	Span
	Pass, Message string
	Related       []Related
	Fixes         []Fix
}

// Related is another position that explains a finding.
type Related struct {
	Span
	Message string
}

// A Fix is a set of edits to the finding's own file.
type Fix struct {
	Title string
	Edits []passes.Edit
}

// A Span is a part of a file.
type Span struct {
	File       string
	Start, End Point
}

// A Point counts as the protocol does: from 0, and in UTF-16 units within a line.
type Point struct{ Line, Character uint32 }

// PointAt returns the point of an offset. Unlike Go, it ends a line at a lone \r too.
func PointAt(text []byte, offset int) Point {
	before := text[:offset]
	count := func(s string) int { return bytes.Count(before, []byte(s)) }
	p := Point{Line: uint32(count("\n") + count("\r") - count("\r\n"))}
	for _, r := range string(before[bytes.LastIndexAny(before, "\r\n")+1:]) {
		p.Character += uint32(utf16.RuneLen(r))
	}
	return p
}

func (d *draft) report(a *analysis.Analyzer, diagnostic analysis.Diagnostic) {
	f := Finding{Pass: a.Name, Message: diagnostic.Message}
	var ok bool
	if f.Span, ok = d.span(diagnostic.Pos, diagnostic.End); !ok {
		d.failures = append(d.failures, "a finding in "+d.id+" has no place in the source: "+f.Message)
		return
	}
	for _, related := range diagnostic.Related {
		if span, ok := d.span(related.Pos, related.End); ok {
			f.Related = append(f.Related, Related{span, related.Message})
		}
	}
	for _, suggested := range diagnostic.SuggestedFixes {
		if fix, ok := d.fix(d.fset.File(diagnostic.Pos), suggested); ok {
			f.Fixes = append(f.Fixes, fix)
		}
	}
	d.findings = append(d.findings, f)
}

// fix reports false for edits to another file.
func (d *draft) fix(file *token.File, suggested analysis.SuggestedFix) (Fix, bool) {
	fix := Fix{Title: suggested.Message}
	for _, e := range suggested.TextEdits {
		if d.fset.File(e.Pos) != file {
			return Fix{}, false
		}
		fix.Edits = append(fix.Edits, passes.Edit{Start: file.Offset(e.Pos), End: file.Offset(max(e.Pos, e.End)), New: string(e.NewText)})
	}
	return fix, true
}

// fromCgo reports whether a file is cgo's output, which the build cache keeps under a bare hash.
func fromCgo(file *token.File) bool { return filepath.Ext(file.Name()) == "" }

// span places a range. One with no end covers the word at its start.
func (d *draft) span(pos, end token.Pos) (Span, bool) {
	file := d.fset.File(pos)
	if file == nil {
		return Span{}, false
	}
	name := file.Name()
	if fromCgo(file) {
		name = d.canonical(file.Position(pos).Filename)
	}
	text, err := d.read(name)
	if err != nil {
		return Span{}, false
	}
	offset := func(pos token.Pos) int {
		if fromCgo(file) {
			return offsetOf(text, file.Position(pos))
		}
		return min(file.Offset(pos), len(text))
	}
	start := offset(pos)
	stop := wordEnd(text, start)
	if end > pos {
		stop = max(start, offset(end))
	}
	return Span{name, PointAt(text, start), PointAt(text, stop)}, true
}

func offsetOf(text []byte, at token.Position) (offset int) {
	number := 1
	for line := range bytes.Lines(text) {
		if number == at.Line {
			return offset + min(max(at.Column-1, 0), len(bytes.TrimRight(line, "\r\n")))
		}
		number, offset = number+1, offset+len(line)
	}
	return offset
}

// wordEnd returns the end of the identifier at an offset, or else of the one character there.
func wordEnd(text []byte, offset int) int {
	rest := text[offset:]
	after := bytes.TrimLeftFunc(rest, func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) })
	if r, size := utf8.DecodeRune(rest); len(after) == len(rest) && !unicode.IsSpace(r) {
		return offset + size
	}
	return len(text) - len(after)
}
