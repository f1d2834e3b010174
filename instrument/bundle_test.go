package instrument

import (
	"strings"
	"testing"
)

func TestBundle(t *testing.T) {
	// In the source, «text» is what must be inserted and ‹text› what must go.
	const want = `package ‹recorder›«runtime; import _ "unsafe"»

import (
	‹"` + ownModule + `rt/internal/plain/host"›«_ "unsafe"»
	"‹` + ownModule + `rt/internal/plain›«internal/runtime»/atomic"
)

type «recorder_»cell struct{ epoch, other uint32 }

func (c «recorder_»cell) other2() «recorder_»cell { return «recorder_»cell{epoch: «recorder_»epoch, other: c.epoch} }

//rt:linkname runtime.raceread
func «recorder_»Read(epoch uint32) { atomic.Store(&epoch, host‹.›«_»Now()); «recorder_»other2() }
«
//go:linkname recorder_Read runtime.raceread
»`
	before, badFirst := parseSource("a.go", without(want, "«", "»", "‹", "›"))
	sibling, badSecond := parseSource("b.go", "package recorder; var epoch uint32; func other2() {}")
	if badFirst != nil || badSecond != nil {
		t.Fatal(badFirst, badSecond)
	}
	bundle([]*source{before, sibling}, "runtime")
	if after := without(want, "‹", "›", "«", "»"); before.text != after {
		t.Errorf("got\n%s\nwant\n%s", before.text, after)
	}
}

// without drops what is between the first two marks, and the other marks alone.
func without(text, open, end string, marks ...string) string {
	var rest strings.Builder
	for piece := range strings.SplitSeq(text, open) {
		if _, after, inside := strings.Cut(piece, end); inside {
			piece = after
		}
		for _, mark := range marks {
			piece = strings.ReplaceAll(piece, mark, "")
		}
		rest.WriteString(piece)
	}
	return rest.String()
}
