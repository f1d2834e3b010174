// Package execute runs an instrumented program once, and gives back what happened as a value.
//
// While the program runs, its records go to a log and through the detector. An [Execution]
// has both for each process, with the symbols that name their positions.
package execute

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/execute/launch"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Target is an instrumented program, and the way to start it. Several runs may use one at once.
type Target struct {
	Path, Dir string
	Args      gotest.Args // as the user gave them
	Runner    []string    // a command that starts it, such as an emulator
	Test      bool        // it is a test binary
	Checks    checks.Set
	Limits    Limits
	// Covered, if set, has the import paths of packages whose coverage each run is to log.
	Covered []string
	// Untrim, if set, gives a file of a -trimpath build its path back.
	Untrim func(file string) string

	mu          sync.Mutex
	executables launch.Executables
	binary      *launch.Executable
	symbols     map[*launch.Executable]*symbolTable
}

// Close lets go of the target's files.
func (t *Target) Close() error { return t.executables.Close() }

// Limits cap what racecheck spends on one run.
type Limits struct {
	Disk, Memory Size
	// Window is how many events of a run that repeats itself are followed for prediction.
	Window uint64
}

// Streams are the standard files of a run.
type Streams struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Stall is how long all tests are blocked before a snapshot, in a run that is not expected to hang.
const Stall = 2 * time.Second

// DefaultWindow is enough for nearly every test. To follow so many events takes about half a second.
const DefaultWindow = 1 << 20

// A Plan is what sets one run apart.
type Plan struct {
	Args gotest.Args
	Env  []string // besides racecheck's own
	// Steering, if set, holds goroutines. The run notes in it how that went.
	Steering *wire.Plan
	// Linger is how long the exit waits for goroutines that can still run.
	Linger time.Duration
	// Stall and Presume are as in wire.Orders.
	Stall, Presume time.Duration
	// OnlyEvents says that only what happens in the run counts, so nothing need be kept for prediction.
	OnlyEvents bool

	Streams
	// Name is the program's first argument, if that is not its path. Runner, if set, replaces the target's.
	Name   string
	Runner []string

	// Failing counts the races of a process, so far, that fail the run. With
	// Answers package testing hears of them, and with HaltAtRace the first ends the run.
	Failing             func(*Process) int
	Answers, HaltAtRace bool
	// Hangs reports whether the last snapshot of a process shows a test that cannot finish, which ends the run.
	Hangs func(*Process) bool

	// Look, if set, is called now and then with a process that still runs. With last, its detector and its log are about to be replaced.
	Look func(x *Execution, p *Process, last bool)
	// Window, if set, replaces that of the limits. A recording needs wire.WholeRun.
	Window uint64
	// Rolls bounds what is kept of a run, however long that is. Only Look then sees all of it.
	Rolls bool
}

// An Execution is one run of a target.
type Execution struct {
	// Processes has the program's own first, and then its instrumented children.
	Processes []*Process
	Pid       int
	Exit      launch.Exit
	// Halted says that racecheck ended it: at a race, or because it hung.
	Halted bool
	// Gaps are the parts of it that were not recorded or not analysed.
	Gaps []Gap
	// Took is its time on the clock, and Detecting what the detector took meanwhile.
	Took, Detecting time.Duration

	plan         Plan
	test, covers bool
	checks       checks.Set
	limits       Limits
	disk         Size // that the logs take
	halt         func()
}

// Work returns the processor time that it took, with the detector's.
func (x *Execution) Work() time.Duration { return x.Exit.Processor + x.Detecting }

// A Gap says what was left out of an execution, and what to do about it.
type Gap struct {
	Reason string
	// Blind says that it may hide a race which go test -race reports.
	Blind bool
}

// Run runs the target to its end, or kills it when ctx ends. The execution is never nil, and must be closed.
func (t *Target) Run(ctx context.Context, plan Plan) (*Execution, error) {
	x := &Execution{plan: plan, test: t.Test, covers: t.Covered != nil, checks: t.Checks, limits: t.Limits}
	path, table, err := t.locate("")
	if err != nil {
		return x, err
	}
	run := launch.Run{
		Program: launch.Program{Runner: t.Runner, Path: path, Args: plan.Args, Dir: t.Dir},
		Stdin:   plan.Stdin, Stdout: plan.Stdout, Stderr: plan.Stderr,
		Plan: plan.Steering, Orders: t.orders(plan), Name: plan.Name, Env: plan.Env,
		Started: func(pid int) { x.Pid = pid },
		Attach: func(executable string) launch.Consumer {
			if executable == path {
				return x.attach(table.lookUp)
			}
			_, table, _ := t.locate(executable) // an error comes again when symbols are needed
			return x.attach(table.lookUp)
		},
	}
	if plan.Runner != nil {
		run.Runner = plan.Runner
	}
	ctx, halt := context.WithCancel(ctx)
	defer halt()
	x.halt = func() { x.Halted = true; halt() }

	began := time.Now()
	x.Exit, err = run.Wait(ctx)
	if x.Took = time.Since(began); x.Halted && x.Exit.Signal != "" {
		x.Exit.Status, x.Exit.Signal = 1, "" // it was racecheck's
	}
	for _, reason := range x.Exit.Unrecorded {
		x.lose(reason, true)
	}
	for _, p := range x.Processes {
		p.finish()
	}
	x.noteRestarts()
	return x, err
}

func (t *Target) orders(p Plan) wire.Orders {
	set := t.Checks
	o := wire.Orders{
		Linger: int64(p.Linger), Stall: int64(p.Stall), Presume: int64(p.Presume), Answers: p.Answers, Live: p.Look != nil,
		Window: cmp.Or(p.Window, t.Limits.Window), Rolls: p.Rolls,
		Leftovers: set.Has(checks.Deadlock | checks.Leak), Loops: set.Has(checks.Leak), Offers: set.Has(checks.Misuse),
	}
	if set.Has(checks.Leak) { // those that were about to block must get there
		o.Linger = max(o.Linger, int64(100*time.Millisecond))
	}
	if o.Covers = t.Covered != nil; o.Covers {
		o.CoveredSize = uint8(copy(o.Covered[:], symbolPrefix(t.Covered)))
	}
	return o
}

func (x *Execution) attach(lookUp func([]uint32) (recording.Symbols, error)) *Process {
	spaceCollections()
	p := &Process{Child: len(x.Processes) > 0, run: x, lookUp: lookUp, looked: time.Now()}
	p.begin()
	x.Processes = append(x.Processes, p)
	return p
}

func (x *Execution) lose(reason string, blind bool) {
	if gap := (Gap{reason, blind}); !slices.Contains(x.Gaps, gap) {
		x.Gaps = append(x.Gaps, gap)
	}
}

// Blind reports whether the run may have had a race that go test -race reports, and that was not looked for.
func (x *Execution) Blind() bool {
	return slices.ContainsFunc(x.Gaps, func(g Gap) bool { return g.Blind })
}

// Reasons returns those of the gaps.
func (x *Execution) Reasons() (reasons []string) {
	for _, gap := range x.Gaps {
		reasons = append(reasons, gap.Reason)
	}
	return reasons
}

// Close frees the logs.
func (x *Execution) Close() (err error) {
	for _, p := range x.Processes {
		err = errors.Join(err, p.Log.Close())
	}
	return err
}
