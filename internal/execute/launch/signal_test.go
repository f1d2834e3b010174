//go:build unix

package launch

import (
	"os"
	"syscall"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A run that may have effects gets the signal itself, so that it can clean up.
func TestSignalEndsOnlyTheProgram(t *testing.T) {
	for want, plan := range map[syscall.Signal]*wire.Plan{syscall.SIGTERM: {}, syscall.SIGKILL: {Guarded: true}} {
		run := Run{Program: playing(t, "attach", "a", "write", "1", "hang", ""), Plan: plan}
		exit, _ := record(t.Context(), t, run, func() bool {
			must(syscall.Kill(os.Getpid(), syscall.SIGTERM))
			return true
		})
		if !exit.Interrupted || exit.Status != 128+int(want) || exit.Signal != want.String() {
			t.Errorf("got %+v, want an interruption, and the program %v", exit, want)
		}
	}
}
