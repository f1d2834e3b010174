package gobuild

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/terminal"
)

// Run runs a go command to its end. If it has much to compile, a user at a terminal is told why.
func Run(cmd *exec.Cmd) error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, terminal.StopSignals()...)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return err
	}
	if terminal.Is(cmd.Stderr) {
		go announceIfCold(cmd)
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			return err
		case s := <-signals:
			_ = cmd.Process.Signal(s) // it may have had it too, or have ended
		}
	}
}

// announceIfCold announces the build of cmd if its runtime is not in the cache.
func announceIfCold(cmd *exec.Cmd) {
	flags := slices.DeleteFunc(slices.Clone(cmd.Args), func(arg string) bool {
		return !strings.HasPrefix(arg, "-tags=") && !strings.HasPrefix(arg, "-toolexec=") && arg != "-race=false" && arg != "-trimpath"
	})
	stale, _ := Go{Dir: cmd.Dir}.Output(slices.Concat([]string{"list", "-f={{.Stale}}"}, flags, []string{"testing"})...)
	if stale == "true" {
		announce()
	}
}

// announceIfSlow announces a build, unless it is stopped soon.
func announceIfSlow() (stop func() bool) { return time.AfterFunc(4*time.Second, announce).Stop }

// announce writes to the terminal itself, since go test collects standard error.
func announce() {
	if tty := terminal.Open(); tty != nil {
		_, _ = fmt.Fprintln(tty, "racecheck: compiling with instrumentation, standard library included; later runs use Go's build cache")
		_ = tty.Close()
	}
}
