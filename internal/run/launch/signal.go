package launch

import (
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"sync/atomic"
	"syscall"
	"time"
)

// A relay keeps racecheck alive through the signals that end the program, so
// that it can still report.
type relay struct {
	signals chan os.Signal
	caught  atomic.Bool
}

// StopSignals returns the signals that ask racecheck to stop. One that is ignored,
// as under nohup, is left out, so that what racecheck starts ignores it too.
func StopSignals() []os.Signal {
	return slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP, syscall.SIGPIPE}, signal.Ignored)
}

func catchSignals() *relay {
	r := &relay{signals: make(chan os.Signal, 4)}
	signal.Notify(r.signals, append(StopSignals(), userSignals()...)...)
	return r
}

func (r *relay) stop() { signal.Stop(r.signals) }

// forward passes signals on to cmd until done is closed. A steered run is just killed.
func (r *relay) forward(cmd *exec.Cmd, done <-chan struct{}, steered bool) {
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
			if steered {
				_ = cmd.Process.Kill() // it may have ended
			} else if !fromTerminal(s) {
				time.AfterFunc(grace, func() { _ = cmd.Process.Signal(s) })
			}
		}
	}
}
