package source

import (
	"bytes"
	"errors"
	"fmt"
	"go/token"
	"strings"
)

// This file finds the comments that silence a finding:
//
//	hits++ //racecheck:ignore an estimate is enough
//
//	//racecheck:ignore an estimate is enough
//	hits++
//
// Such a comment covers its own line or, when it stands alone, the next one.

const ignorePrefix = "//racecheck:ignore"

// ErrNoReason is the fault of an ignore comment that does not say why.
var ErrNoReason = errors.New(ignorePrefix + " needs a reason, and silences nothing without one")

// IgnoreReason reports whether a comment is an ignore comment, and the reason that it gives.
func IgnoreReason(comment string) (reason string, ok bool) {
	rest, ok := strings.CutPrefix(comment, ignorePrefix)
	if !ok || rest != "" && rest[0] != ' ' && rest[0] != '\t' {
		return "", false
	}
	return strings.TrimSpace(rest), true
}

// Ignored returns why a line is silenced, or "" if it is not. If only a comment without
// a reason covers the line, the error wraps ErrNoReason and is meant to be shown.
func (f *File) Ignored(line int) (reason string, err error) {
	if !bytes.Contains(f.text, []byte(ignorePrefix)) {
		return "", nil
	}
	for _, t := range f.tokens() {
		reason, ok := IgnoreReason(t.text)
		if !ok || t.kind != token.COMMENT {
			continue
		}
		covered := t.Line
		if before := f.text[t.Offset-t.Column+1 : t.Offset]; len(bytes.TrimSpace(before)) == 0 {
			covered++
		}
		if covered == line && reason != "" {
			return reason, nil
		} else if covered == line {
			err = fmt.Errorf("%s:%d: %w", f.path, t.Line, ErrNoReason)
		}
	}
	return "", err
}
