// Package ignore finds the comments that silence a finding:
//
//	hits++ //racecheck:ignore an estimate is enough
//
//	//racecheck:ignore an estimate is enough
//	hits++
//
// A directive covers its own line or, when it stands alone, the next one.
// A directive without a reason silences nothing.
package ignore

import (
	"bytes"
	"errors"
	"fmt"
	"go/scanner"
	"go/token"
	"os"
	"strings"
	"sync"
)

const prefix = "//racecheck:ignore"

// ErrNoReason is the fault of a directive that does not say why.
var ErrNoReason = errors.New(prefix + " needs a reason, and silences nothing without one")

// A Directive is one ignore comment.
type Directive struct {
	Offset int    // of the comment, in bytes
	Line   int    // of the comment
	Covers int    // the line that it is about
	Reason string // empty if it gives none
}

// Directives are the ignore comments of one file, in order.
type Directives []Directive

// Parse returns the directives in Go source, which need not compile.
// Lines are counted as an editor does, whatever //line comments say.
func Parse(src []byte) Directives {
	if !bytes.Contains(src, []byte(prefix)) {
		return nil
	}
	file := token.NewFileSet().AddFile("", -1, len(src))
	var s scanner.Scanner
	s.Init(file, src, nil, scanner.ScanComments)

	var found Directives
	for pos, tok, text := s.Scan(); tok != token.EOF; pos, tok, text = s.Scan() {
		reason, ok := reasonIn(text)
		if tok != token.COMMENT || !ok {
			continue
		}
		at := file.PositionFor(pos, false)
		d := Directive{Offset: at.Offset, Line: at.Line, Covers: at.Line, Reason: reason}
		if before := src[at.Offset-at.Column+1 : at.Offset]; len(bytes.TrimSpace(before)) == 0 {
			d.Covers++
		}
		found = append(found, d)
	}
	return found
}

// reasonIn reports whether a comment is a directive, and the reason it gives.
func reasonIn(comment string) (string, bool) {
	rest, ok := strings.CutPrefix(comment, prefix)
	if !ok || rest != "" && rest[0] != ' ' && rest[0] != '\t' {
		return "", false
	}
	return strings.TrimSpace(rest), true
}

// Covering returns the directive that covers a line, one with a reason if
// there is a choice.
func (ds Directives) Covering(line int) (found Directive, ok bool) {
	for _, d := range ds {
		if d.Covers == line && found.Reason == "" {
			found, ok = d, true
		}
	}
	return found, ok
}

// A Finder looks directives up in files, reading each once. The zero value is
// ready, and safe for concurrent use.
type Finder struct {
	mu    sync.Mutex
	files map[string]Directives
}

// Reason returns why a line is silenced, or "" if it is not, as in a file that
// cannot be read. If a directive without a reason covers the line, the error
// wraps ErrNoReason and gives its position, and is meant to be shown.
func (f *Finder) Reason(file string, line int) (string, error) {
	d, ok := f.directives(file).Covering(line)
	if ok && d.Reason == "" {
		return "", fmt.Errorf("%s:%d: %w", file, d.Line, ErrNoReason)
	}
	return d.Reason, nil
}

func (f *Finder) directives(file string) Directives {
	f.mu.Lock()
	defer f.mu.Unlock()
	ds, ok := f.files[file]
	if ok {
		return ds
	}
	if src, err := os.ReadFile(file); err == nil {
		ds = Parse(src)
	}
	if f.files == nil {
		f.files = map[string]Directives{}
	}
	f.files[file] = ds
	return ds
}
