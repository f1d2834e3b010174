// Package hunt is the strategy that makes calls at once which no test makes.
//
// It builds the probes of package derive, and spends its time on the pairs of calls that are likeliest
// to conflict. What goes wrong there is a lead, if the package is at fault. Each lead is then
// written as a plain test and built, and only what happens again in that test is a finding.
// Every run is guarded, so an added call has no effect outside its process.
package hunt

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/change"
	"github.com/racecheck/racecheck/internal/derive"
	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/terminal"
)

// Options say what to hunt in, and for how long.
type Options struct {
	Recipe   gobuild.Recipe
	Deadline time.Time
	Seed     uint64
	// Change, if set, is what the calls are to be about.
	Change *change.Change
	// Searcher returns one for a binary that has derived tests.
	Searcher func(*gobuild.Binary, gobuild.Recipe) (*search.Searcher, error)
	// Progress hears how far it has come.
	Progress func(h *finding.Hunt, leads int)
}

// NothingShared is the note on a package that has nothing to call.
const NothingShared = "nothing there is meant to be called from several goroutines"

// A Hunter hunts in one package.
type Hunter struct {
	options Options
	tuning  search.HuntTuning
	first   *explain.Run
	found   *finding.Set
	pkg     *derive.Package
	scratch string
	changed []*entry.Summary           // of the methods and the goroutines that run changed code
	weights map[*derive.Method]float64 // nil if all count alike

	// Tally says what was tried, and Notes what could not be, a sentence each.
	Tally finding.Hunt
	Notes []string
}

// New returns the hunter for the package of a first run. It adds what happens to found.
func New(first *explain.Run, tuning search.HuntTuning, found *finding.Set, options Options) *Hunter {
	return &Hunter{options: options, tuning: tuning, first: first, found: found}
}

// Run hunts. What keeps it from that in this package is a note, and no error.
func (h *Hunter) Run(ctx context.Context) (err error) {
	if h.scratch, err = os.MkdirTemp(os.Getenv("GOTMPDIR"), "racecheck-hunt"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(h.scratch)) }()
	if h.pkg, err = derive.Load(ctx, h.options.Recipe); err != nil {
		h.note("no call was added, since the package could not be read: %v", err)
		return nil
	}
	h.findChanged()
	prefixes := h.choosePrefixes()
	began := time.Now()
	probes, err := h.buildProbes(ctx, prefixes)
	if probes == nil {
		return h.excuse(ctx, err)
	}
	// Any leads need another build, and some runs.
	left := time.Until(h.options.Deadline)
	reserve := min(time.Since(began)+left/time.Duration(h.tuning.ProofShare), left/2)
	if err = probes.run(ctx, h.options.Deadline.Add(-reserve)); err == nil && len(probes.leads) == 0 {
		err = probes.run(ctx, h.options.Deadline)
	}
	probes.conclude()
	if err = errors.Join(err, probes.searcher.Target.Close()); err != nil || len(probes.leads) == 0 {
		return err
	}
	// An interrupt ends the search, but the leads so far are not lost. Another one ends this too.
	proving, stop := signal.NotifyContext(context.WithoutCancel(ctx), terminal.StopSignals()...)
	defer stop()
	return h.excuse(proving, h.prove(proving, probes.leads))
}

func (h *Hunter) note(format string, operands ...any) {
	h.Notes = append(h.Notes, fmt.Sprintf(format, operands...))
}

// excuse turns a build that failed or was stopped into a note.
func (h *Hunter) excuse(ctx context.Context, err error) error {
	if failed, ok := errors.AsType[*gobuild.BuildError](err); ok {
		h.note("the tests with added calls do not build: %.300s", strings.Join(strings.Fields(failed.Error()), " "))
		return nil
	} else if ctx.Err() != nil {
		return nil
	}
	return err
}

// choosePrefixes returns those that fit into one build, with their calls. It notes the types that none has.
func (h *Hunter) choosePrefixes() (chosen []*derive.Prefix) {
	took := map[string]time.Duration{}
	for i, test := range h.first.Tests() {
		if test.Name == gotest.TopLevel(test.Name) && !test.Skipped {
			took[test.Name] = h.first.Main().Duration(i)
		}
	}
	all := h.pkg.Prefixes(func(test string) bool { _, ran := took[test]; return ran })
	unconcerned := func(x *derive.Prefix) bool {
		return !slices.ContainsFunc(x.Objects, func(o derive.Object) bool { return slices.ContainsFunc(o.Groups, h.concerns) })
	}
	cost := func(x *derive.Prefix) time.Duration {
		return time.Duration(float64(took[x.Test]) * x.Progress).Round(h.tuning.Overhead)
	}
	calls, most := 0, min(h.tuning.Calls, int(time.Until(h.options.Deadline)/h.tuning.PerCall))
	concerned := slices.DeleteFunc(slices.Clone(all), unconcerned)
	near := slices.DeleteFunc(slices.Clone(concerned), func(x *derive.Prefix) bool { return !h.isNearChange(x) })
	near = derive.Spread(near, h.tuning.Prefixes/h.tuning.NearShare, cost)
	concerned = slices.DeleteFunc(concerned, func(x *derive.Prefix) bool { return slices.Contains(near, x) })
	for _, x := range append(near, derive.Spread(concerned, h.tuning.Prefixes-len(near), cost)...) {
		if calls > max(most, 0) {
			break
		} else if h.pkg.Furnish(x); len(x.Calls) > 0 {
			chosen, calls = append(chosen, x), calls+len(x.Calls)
		}
	}
	for _, g := range h.pkg.Groups {
		if !h.concerns(g) || g.Dependent {
			continue
		}
		h.Tally.Forbidden += g.Forbidden
		if isOfGroup := func(x *derive.Prefix) bool { return x.MayHave(g) }; !slices.ContainsFunc(all, isOfGroup) {
			h.Tally.Unbuilt = append(h.Tally.Unbuilt, h.nameOf(g))
		} else if !slices.ContainsFunc(chosen, isOfGroup) {
			h.note("there was no room in the build for %s; raise -time", h.nameOf(g))
		}
	}
	if len(h.pkg.Groups) == 0 {
		h.Notes = append(h.Notes, NothingShared)
	}
	return chosen
}

func (h *Hunter) nameOf(g *derive.Group) string {
	if g.Type == nil {
		return "the functions of " + h.pkg.Path
	}
	return g.Type.Pkg().Name() + "." + g.Name()
}
