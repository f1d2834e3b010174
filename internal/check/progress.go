package check

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/racecheck/racecheck/internal/report"
)

// A progress is a line on the terminal that is kept up to date.
type progress struct {
	to     io.Writer // nil if there is no terminal
	opened *os.File
	shown  time.Time
}

const clearLine = "\r\x1b[K"

// newProgress finds the terminal, also where go test holds back what its binaries print.
func newProgress(stderr io.Writer) *progress {
	p := &progress{shown: time.Now()}
	if report.IsTerminal(stderr) {
		p.to = stderr
	} else if tty := openTerminal(); tty != nil {
		p.to, p.opened = tty, tty
	}
	return p
}

// openTerminal returns the one that the user started racecheck from, or nil.
func openTerminal() *os.File {
	tty, _ := os.OpenFile("/dev/tty", os.O_WRONLY, 0) // there is none in CI, or on Windows
	return tty
}

func (p *progress) show(line string) {
	if p.to != nil && time.Since(p.shown) > 200*time.Millisecond {
		_, _ = fmt.Fprint(p.to, clearLine, "racecheck: ", line, "\r")
		p.shown = time.Now()
	}
}

func (p *progress) close() {
	if p.to != nil {
		_, _ = fmt.Fprint(p.to, clearLine)
	}
	if p.opened != nil {
		_ = p.opened.Close()
	}
}
