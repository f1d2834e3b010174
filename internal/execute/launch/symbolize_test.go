package launch

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func TestSymbolize(t *testing.T) {
	positions := make([]uint32, len(wire.Query{}.Positions)+1) // more than one query holds
	for i := range positions {
		positions[i] = uint32(3*i + 1)
	}
	symbols, err := playing(t).Symbolize(positions)
	if err != nil || len(symbols) != len(positions) {
		t.Fatalf("got %d of %d positions: %v", len(symbols), len(positions), err)
	}
	for _, position := range positions {
		want := []finding.Frame{{Function: "inlined", File: "/a\tb.go", Line: int(position)}, {Function: "caller", File: "C:/c.go", Line: 7}}
		if got := symbols[position]; !slices.Equal(got, want) {
			t.Fatalf("position %d: got %v, want %v", position, got, want)
		}
	}
}

func TestSymbolizeNamesAMissingProgram(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gone.exe")
	if _, err := (Program{Path: path}).Symbolize([]uint32{1}); err == nil || !strings.Contains(err.Error(), "symbols of "+path) {
		t.Errorf("got %v", err)
	}
}
