package recorder

import (
	"fmt"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

// No other process can name a position in a plugin, so the log has its frames, once.
func TestPluginFramesAreInTheLog(t *testing.T) {
	const pc = 3*wire.InPlugin + 0x1234
	p, main := newProcess()
	for _, caller := range []line{1, 2} {
		host.Current = main.Goroutine
		numberOf(intern(intern(0, positionOf(caller.pc())), positionOf(pc)))
	}
	s, err := p.sift()
	if err != nil {
		t.Fatal(err)
	}
	const position = wire.InPlugin | 0x1234
	if got, want := string(s.PluginFrames), fmt.Sprintf("%d\tmain.f\tmain.go\t%[1]d\n", position); got != want {
		t.Errorf("the log has %q, want %q", got, want)
	}
}
