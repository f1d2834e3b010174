// Package vet runs the analyzer over packages, for the command racecheck vet.
//
// It has the go command do the loading, the scheduling and the caching, by running
// go vet with this same program as the tool. So a program that calls [Run] must
// also hand its arguments to [Tool] when [IsToolCall] holds.
package vet

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"

	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/passes/recorded"
	"github.com/racecheck/racecheck/internal/passes/withheld"
	"github.com/racecheck/racecheck/internal/source"
)

// Options say what to check.
type Options struct {
	Patterns []string // as for the go command; the current folder if empty
	Tags     string   // build tags, separated by commas
	Tests    bool     // check test files too
	Flags    []string // of the passes, each as -PASS.NAME=VALUE

	Dir   string      // where the go command runs, if not here
	Env   []string    // more of its environment
	Build gotest.Args // more of its flags, such as -mod
	// RulesOnly leaves out all that depends on the latest test run.
	RulesOnly bool
}

// buildFlags returns the flags for every go command. Under -trimpath, which GOFLAGS may give, its
// cache would answer with the positions in another checkout of the same source.
func (o Options) buildFlags() []string {
	flags := append(slices.Clone(o.Build), "-trimpath=false")
	if o.Tags == "" {
		return flags
	}
	return append(flags, "-tags="+o.Tags)
}

// Run returns the findings in the chosen packages, in order of position. If some
// do not compile, it returns those of the rest and a *BuildError.
func Run(opts Options) ([]Finding, error) { return run(context.Background(), opts) }

func run(ctx context.Context, opts Options) ([]Finding, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	_, flags, err := configured(opts.Flags)
	if err != nil {
		return nil, err
	}
	j := newJob(ctx, opts)
	j.tool = self
	if j.overlay, err = j.userOverlay(); err != nil {
		return nil, err
	}
	const unprovenFlag = withheld.Name + "." + withheld.Flag // it would only split the cache
	j.Flags = slices.DeleteFunc(slices.Clone(j.Flags),
		func(arg string) bool { return strings.HasPrefix(arg, "-"+unprovenFlag+"=") })
	// Listing takes about as long as a go vet that has everything cached, so the two
	// overlap unless the list is needed first.
	listed := sync.OnceValues(j.packages)
	go func() { _, _ = listed() }() // the calls below get the same results
	var out []byte
	var vetErr error
	if opts.Tests {
		out, vetErr = j.vet(opts.Patterns)
	} else if pkgs, err := listed(); err == nil {
		out, vetErr = j.vetWithoutTests(pkgs)
	}
	pkgs, err := listed()
	if err != nil {
		return nil, err
	}
	findings, err := decode(out, pkgs)
	if err != nil {
		return nil, err
	}
	var runs []Finding
	var notes map[string][]recorded.Note
	if !opts.RulesOnly {
		runs, notes = recordedIn(pkgs)
	}
	if findings, err = sift(findings, flags.Lookup(unprovenFlag).Value.String() == "true", notes); err != nil {
		return nil, err
	}
	findings = append(findings, runs...)
	if !opts.Tests {
		findings = slices.DeleteFunc(findings, func(f Finding) bool { return source.IsTest(f.Posn.File) })
	}
	return sorted(findings), vetErr
}

// A job is one call of [Run].
type job struct {
	Options
	ctx     context.Context
	tool    string          // this program
	build   []string        // flags for every go command
	overlay gobuild.Overlay // the user's
}

func newJob(ctx context.Context, opts Options) job {
	return job{Options: opts, ctx: ctx, build: opts.buildFlags()}
}

// vet returns the output of go vet -json. That checks nothing if one package cannot be
// loaded, as with an import that does not resolve, so then it is run again on the rest.
func (j job) vet(patterns []string) ([]byte, error) {
	goVet := func(patterns []string) ([]byte, error) {
		return j.goCommand(slices.Concat([]string{"vet", "-vettool=" + j.tool, "-json", drivenFlag}, j.Flags,
			j.build, patterns)...)
	}
	out, err := goVet(patterns)
	if err == nil {
		return out, nil
	}
	pkgs, listErr := j.list(patterns, "-json=ImportPath,"+incompleteFields)
	loadable := slices.DeleteFunc(slices.Clone(pkgs), func(p listedPackage) bool { return p.Incomplete })
	if listErr != nil || len(loadable) == len(pkgs) {
		return out, err
	}
	out, again := inBatches(loadable, goVet)
	return out, join(err, again)
}

// inBatches hands vet the packages' paths, few enough at a time for any command line.
func inBatches(pkgs []listedPackage, vet func(paths []string) ([]byte, error)) (all []byte, err error) {
	for batch := range slices.Chunk(importPaths(pkgs), 200) {
		out, batchErr := vet(batch)
		all, err = append(all, out...), join(err, batchErr)
	}
	return all, err
}

// goCommand runs the go command and returns its standard output, even if it fails.
func (j job) goCommand(args ...string) ([]byte, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(j.ctx, "go", args...)
	cmd.Dir = j.Dir
	// Findings name the files that an overlay puts in place, but the cache goes by their text alone.
	stamp := fmt.Sprintf("%s=%.12x", drivenEnv, sha256.Sum256(fmt.Append(nil, j.overlay)))
	cmd.Env = slices.Concat(cmd.Environ(), j.Env, []string{stamp})
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); exited && stderr.Len() > 0 {
		err = &BuildError{stderr.String()}
	} else if err != nil {
		err = fmt.Errorf("go %s: %w", args[0], err)
	}
	return stdout.Bytes(), err
}
