package passes

import (
	"bytes"
	"cmp"
	"errors"
	"go/format"
	"slices"
)

// An Edit replaces the bytes from Start up to End.
type Edit struct {
	Start, End int
	New        string
}

// Apply returns a Go file after the edits of suggested fixes, with the line endings that
// it had. Passes leave the formatting to their driver, so if it was formatted, it stays so.
func Apply(old []byte, edits []Edit) ([]byte, error) {
	var src []byte
	done := 0
	for _, e := range slices.SortedStableFunc(slices.Values(edits), func(a, b Edit) int { return cmp.Or(a.Start-b.Start, a.End-b.End) }) {
		switch {
		case e.End > len(old):
			return nil, errors.New("it changed while it was checked")
		case e.Start < done:
			return nil, errors.New("two edits overlap")
		}
		src = append(append(src, old[done:e.Start]...), e.New...)
		done = e.End
	}
	src = append(src, old[done:]...)

	formatted, err := format.Source(src)
	if err != nil {
		return nil, err
	}
	crlf, lf := []byte("\r\n"), []byte("\n")
	if was, _ := format.Source(old); bytes.Equal(was, bytes.ReplaceAll(old, crlf, lf)) {
		src = formatted
	}
	if bytes.Contains(old, crlf) {
		src = bytes.ReplaceAll(bytes.ReplaceAll(src, crlf, lf), lf, crlf)
	}
	return src, nil
}
