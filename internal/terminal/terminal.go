// Package terminal reaches the user who started racecheck, also where go test holds back what it prints.
package terminal

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"

	"golang.org/x/term"
)

// Is reports whether w is a terminal.
func Is(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// WantsColor reports whether w is a terminal whose user has not turned colour off.
func WantsColor(w io.Writer) bool { return Is(w) && colorAllowed(os.Getenv) }

func colorAllowed(getenv func(string) string) bool {
	// The old Windows console sets neither variable, and prints escape codes as they are.
	known := getenv("TERM") != "" || getenv("WT_SESSION") != ""
	return known && getenv("TERM") != "dumb" && getenv("NO_COLOR") == ""
}

// Open returns the terminal that racecheck was started from, or nil if there is none, as in CI.
func Open() *os.File {
	name := "/dev/tty"
	if runtime.GOOS == "windows" {
		name = "CONOUT$"
	}
	tty, _ := os.OpenFile(name, os.O_WRONLY, 0)
	return tty
}

// SameStream reports whether two writers lead to one place.
func SameStream(a, b io.Writer) bool {
	fileA, okA := a.(*os.File)
	fileB, okB := b.(*os.File)
	if !okA || !okB {
		return a == b
	}
	infoA, errA := fileA.Stat()
	infoB, errB := fileB.Stat()
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// A Progress is a line on the terminal that is kept up to date. With no terminal it does nothing.
type Progress struct {
	tty   *os.File
	shown time.Time
}

const clearLine = "\r\x1b[K"

// NewProgress returns one that has shown nothing yet.
func NewProgress() *Progress { return &Progress{Open(), time.Now()} }

// Show replaces the line, a few times a second at most.
func (p *Progress) Show(line string) {
	if p.tty != nil && time.Since(p.shown) > 200*time.Millisecond {
		_, _ = fmt.Fprint(p.tty, clearLine, "racecheck: ", line, "\r")
		p.shown = time.Now()
	}
}

// Close removes the line.
func (p *Progress) Close() {
	if p.tty != nil {
		_, _ = fmt.Fprint(p.tty, clearLine)
		_ = p.tty.Close()
	}
}

// StopSignals returns the signals that ask racecheck to stop. One that is ignored,
// as under nohup, is left out, so that what racecheck starts ignores it too.
func StopSignals() []os.Signal {
	return slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP, syscall.SIGPIPE}, signal.Ignored)
}
