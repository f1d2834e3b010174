package lsp

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"go.lsp.dev/protocol"
)

// applied returns a text after edits, as an editor makes them.
func applied(text string, edits []protocol.TextEdit) string {
	lines := strings.SplitAfter(text, "\n")
	offset := func(p protocol.Position) int {
		units := utf16.Encode([]rune(lines[p.Line]))[:p.Character]
		return len(strings.Join(lines[:p.Line], "")) + len(string(utf16.Decode(units)))
	}
	for _, e := range slices.Backward(edits) {
		text = text[:offset(e.Range.Start)] + e.NewText + text[offset(e.Range.End):]
	}
	return text
}

func TestLineEdits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func() (s string) {
		for range random.IntN(12) {
			s += []string{"a", "😀", "\n", "\r\n"}[random.IntN(4)]
		}
		return s
	}
	for range 2000 {
		before, after := text(), text()
		if got := applied(before, lineEdits([]byte(before), []byte(after))); got != after {
			t.Fatalf("%q to %q gave %q", before, after, got)
		}
	}
	if edits := lineEdits([]byte("a\nb\nc\nd\n"), []byte("x\na\nb\nc\ny\n")); len(edits) != 2 || edits[1].Range.Start.Line != 3 {
		t.Errorf("the lines between two changes were not left alone: %v", edits)
	}
}
