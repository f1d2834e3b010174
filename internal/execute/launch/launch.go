// Package launch runs an instrumented program and hands over the records of
// its processes as they come.
package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Program is an instrumented executable and the way to start it.
type Program struct {
	Runner []string // a command that starts it, such as an emulator
	Path   string
	Args   []string
	Dir    string
}

// A Run is one run of a program.
type Run struct {
	Program
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Plan steers the run, and is updated with how it went. The temporary files that a steered run leaves
	// are removed. If it is guarded it can leave nothing else, so a signal to stop just kills it.
	Plan   *wire.Plan
	Orders wire.Orders
	// Name is the program's first argument, if that is not its path.
	Name string
	// Env has variables for it, besides racecheck's own.
	Env []string
	// Started, if set, hears of the process id.
	Started func(pid int)
	// Attach is called for each process that records, with its executable.
	Attach func(executable string) Consumer
}

// A Consumer takes the records of one process.
type Consumer interface {
	// Consume takes records that are valid until it returns. It reports whether it wants more.
	// With hurry, the process is about to wait for room, so work should be put off.
	Consume(records []wire.Record, hurry bool) bool
	// CatchUp does a little of the work that was put off, and reports whether there was any.
	CatchUp() bool
	// Races returns how many races in the records so far fail the run.
	Races() int
	// Restarts returns how often it has wanted the log to begin anew.
	Restarts() uint32
	// Lose says that part of the log is missing, and why. With blind, observed races may be missing too.
	Lose(reason string, blind bool)
}

// An Exit is how a run ended.
type Exit struct {
	Status      int           // as a shell gives it
	Signal      string        // that ended the program, if one did
	Interrupted bool          // racecheck was asked to stop
	Processor   time.Duration // that it used
	// Unrecorded has a sentence for processes that could not record at all.
	Unrecorded []string
	// Unprinted has what failed tests had said, and package testing had yet to print.
	Unprinted []Output
}

// An Output is what one test has logged.
type Output struct{ Test, Text string }

// pipeDelay is how long a child of the program may keep its output open.
const pipeDelay = 2 * time.Second

// Wait runs the program to its end, or kills it when ctx ends.
func (r Run) Wait(ctx context.Context) (exit Exit, err error) {
	session, err := newSession(r.Path, r.Orders, r.Attach)
	if err != nil {
		return exit, err
	}
	defer func() { err = errors.Join(err, session.close()) }()

	cmd := r.command(ctx, r.Args)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = r.Stdin, r.Stdout, r.Stderr, pipeDelay
	cmd.Env = slices.Concat(cmd.Environ(), r.Env, []string{wire.EnvDir + "=" + session.dir})
	if r.Name != "" && len(r.Runner) == 0 {
		cmd.Args[0] = r.Name
	}
	guarded := r.Plan != nil && r.Plan.Guarded
	bind(cmd, guarded)
	if r.Plan != nil {
		if err := steer(cmd, session.dir, r.Plan); err != nil {
			return exit, err
		}
	}

	signals := catchSignals()
	defer signals.stop()
	if err := cmd.Start(); err != nil {
		return exit, err
	}
	if r.Started != nil {
		r.Started(cmd.Process.Pid)
	}
	var waitErr error
	done := make(chan struct{})
	go func() {
		waitErr = cmd.Wait()
		close(done)
	}()
	go signals.forward(cmd, done, guarded)
	session.follow(done)

	if cmd.ProcessState == nil {
		return exit, waitErr
	}
	exit = Exit{Interrupted: signals.caught.Load(), Unrecorded: session.unrecorded()}
	exit.Unprinted = session.unprinted
	exit.Status, exit.Signal = status(cmd.ProcessState)
	exit.Processor = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	if r.Plan != nil {
		removeTemporary(session.dir)
		return exit, load(filepath.Join(session.dir, wire.PlanFile), r.Plan)
	}
	return exit, nil
}

func (p Program) command(ctx context.Context, args []string) *exec.Cmd {
	words := slices.Concat(p.Runner, []string{p.Path}, args)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Dir = p.Dir
	return cmd
}

// steer stores the plan. What a steered run covers must not count.
func steer(cmd *exec.Cmd, dir string, plan *wire.Plan) error {
	if os.Getenv("GOCOVERDIR") != "" {
		cmd.Env = append(cmd.Env, "GOCOVERDIR="+dir)
	}
	if err := store(filepath.Join(dir, wire.PlanFile), plan); err != nil {
		return fmt.Errorf("preparing a re-run: %w", err)
	}
	return nil
}

// removeTemporary removes what the processes of a steered run have listed in dir, as far as they have left it.
func removeTemporary(dir string) {
	list, _ := os.ReadFile(filepath.Join(dir, wire.TemporaryFile)) // most make none
	paths := strings.Split(string(list), "\x00")
	for _, path := range paths[:len(paths)-1] { // the last is empty, or cut short
		if os.RemoveAll(path) == nil {
			continue
		}
		// A test that is ended may leave folders that cannot be written.
		_ = filepath.WalkDir(path, func(path string, entry fs.DirEntry, _ error) error {
			if entry != nil && entry.IsDir() {
				_ = os.Chmod(path, 0o700)
			}
			return nil
		})
		_ = os.RemoveAll(path) // what stays, the test could not have removed either
	}
}
