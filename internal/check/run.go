package check

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/detect/sieve"
	"github.com/racecheck/racecheck/internal/finding/checks"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A run is the processes of one run of a program, which share its limits.
type run struct {
	limits    Limits
	budget    time.Duration // of each sieve
	checks    checks.Set
	glances   bool // only what happens in it counts
	processes []*process
	reasons   []string // why it is incomplete
	disk      int64
	sieving   time.Duration

	// failing counts the races of a process that fail the run. With haltsAtRace, the first ends it.
	failing     func(*process) int
	haltsAtRace bool
	halt        func()

	exit   launch.Exit
	took   time.Duration
	halted bool // at a race, or because it hung
}

// Limits cap what racecheck keeps of one run, in bytes.
type Limits struct{ Disk, Memory int64 }

func (j *Job) newRun() *run { return &run{limits: j.Limits, budget: j.Budget, checks: j.Checks} }

// orders returns what a process is to do besides recording.
func (j *Job) orders() wire.Orders {
	const stall = 2 * time.Second
	o := wire.Orders{Linger: int64(j.rules.Linger), Leftovers: j.Checks.Has(checks.Deadlock | checks.Leak), Offers: j.Checks.Has(checks.Misuse)}
	if j.Binary.Test {
		o.Stall = int64(stall)
	}
	if o.Leftovers { // those that were about to block must get there
		o.Linger = max(o.Linger, int64(100*time.Millisecond))
	}
	return o
}

// takeName returns the name under which a program that has handed itself to racecheck was started.
func takeName() string {
	defer func() { _ = os.Unsetenv(wire.EnvName) }() // fails only for a bad name
	return os.Getenv(wire.EnvName)
}

// record runs the program once, into r.
func (j *Job) record(ctx context.Context, r *run, args []string, how launch.Run) error {
	path, table, err := j.locate("")
	if err != nil {
		return err
	}
	if how.Path, how.Args, how.Dir = path, args, j.Dir; how.Runner == nil {
		how.Runner = j.Runner
	}
	how.Attach = func(executable string) launch.Consumer {
		if executable == path {
			return r.attach(table.lookUp)
		}
		_, table, _ := j.locate(executable) // an error comes again when symbols are needed
		return r.attach(table.lookUp)
	}
	ctx, halt := context.WithCancel(ctx)
	defer halt()
	r.halt = func() { r.halted = true; halt() }

	began := time.Now()
	r.exit, err = how.Wait(ctx)
	if r.took = time.Since(began); r.halted && r.exit.Signal != "" {
		r.exit.Status, r.exit.Signal = 1, "" // it was racecheck's
	}
	for _, reason := range r.exit.Unrecorded {
		r.lose(reason)
	}
	for _, p := range r.processes {
		p.sieve.Finish()
	}
	return err
}

func (r *run) attach(lookUp func([]uint32) (recording.Symbols, error)) *process {
	spaceCollections()
	p := &process{run: r, sieve: sieve.New(r.budget), lookUp: lookUp, stored: true}
	if r.glances {
		p.sieve.Glance()
	}
	if r.processes = append(r.processes, p); !p.isChild() {
		p.sieve.Foresees = r.checks & (checks.Deadlock | checks.Misuse)
	}
	return p
}

func (p *process) isChild() bool { return p != p.run.processes[0] }

func (r *run) lose(reason string) {
	if !slices.Contains(r.reasons, reason) {
		r.reasons = append(r.reasons, reason)
	}
}

func (r *run) close() (err error) {
	for _, p := range r.processes {
		err = errors.Join(err, p.log.Close())
	}
	return err
}

// tests returns the names of the tests that began.
func (r *run) tests() (names []string) {
	for _, p := range r.processes {
		for _, test := range p.sieve.Tests {
			names = append(names, test.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
