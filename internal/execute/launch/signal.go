package launch

import (
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"sync/atomic"
	"time"

	"github.com/racecheck/racecheck/internal/terminal"
)

// A relay keeps racecheck alive through the signals that end the program, so
// that it can still report.
type relay struct {
	signals chan os.Signal
	caught  atomic.Bool
}

func catchSignals() *relay {
	r := &relay{signals: make(chan os.Signal, 4)}
	signal.Notify(r.signals, append(terminal.StopSignals(), userSignals()...)...)
	return r
}

func (r *relay) stop() { signal.Stop(r.signals) }

// forward passes signals on to cmd until done is closed. A guarded run is just killed.
func (r *relay) forward(cmd *exec.Cmd, done <-chan struct{}, guarded bool) {
	// A signal that went to the whole process group needs no forwarding, and
	// has usually ended the program within this time.
	const grace = 100 * time.Millisecond
	for {
		select {
		case <-done:
			return
		case s := <-r.signals:
			if slices.Contains(userSignals(), s) {
				_ = cmd.Process.Signal(s) // it may have ended
				continue
			}
			r.caught.Store(true)
			if guarded {
				_ = cmd.Process.Kill() // it may have ended
			} else if !fromTerminal(s) {
				time.AfterFunc(grace, func() { _ = cmd.Process.Signal(s) })
			}
		}
	}
}
