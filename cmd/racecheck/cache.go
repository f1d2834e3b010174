package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/run/gobuild"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/run/testcache"
	"github.com/racecheck/racecheck/internal/run/testout"
)

// racecheck test begins a session, and names it in this flag to the racecheck of each package.
const sessionFlag = "cache-session"

// beginSession returns a session in scratch, or none if nothing is cached under these flags.
func (f *runFlags) beginSession(self, scratch string, ours, theirs gobuild.Args) (testcache.Session, error) {
	store, err := testcache.Default()
	if err != nil || !f.Ordinary() || len(f.Runner) > 0 {
		return "", nil
	}
	stamp, caches, err := gobuild.Go{}.TestCache(theirs)
	if !caches {
		return "", err
	}
	store.Trim(time.Now())
	for arg := range ours.All("out") {
		if arg.Name != "out" {
			stamp += fmt.Sprintf(" %q", arg.Words)
		}
	}
	stamp += fmt.Sprint(" ", f.Confirm != nil && f.Out != "") // with no time for re-runs, suspicions are counted only for -out
	session := testcache.Session(filepath.Join(scratch, "cache"))
	return session, session.Begin(self, stamp)
}

// runGoTest runs go test, and has it say which packages the session has skipped.
func runGoTest(session testcache.Session, args gobuild.Args, std streams) (int, error) {
	if session == "" {
		return runGo("test", args, std)
	}
	// If the reader of the output goes away, go test is to end first, so that racecheck can clean up.
	interrupted, stop := signal.NotifyContext(context.Background(), append(launch.StopSignals(), syscall.SIGPIPE)...)
	defer stop()
	context.AfterFunc(interrupted, session.End)

	summaries := testout.NewSummaries(std.out, session.Skipped)
	if check.SameStream(std.out, std.err) && !report.IsTerminal(std.err) {
		std.err = summaries // so that the lines keep their order
	}
	std.out = summaries
	status, err := runGo("test", args, std)
	return status, errors.Join(err, summaries.Finish())
}

// runJob runs a job. If tests fail or have a finding, no earlier run of their package counts as clean.
func runJob(job *check.Job) (int, error) {
	status, err := job.Run()
	if store, noStore := testcache.Default(); noStore == nil && job.Binary.Test && status != exitClean {
		if err := store.Forget(job.Dir); err != nil {
			_, _ = fmt.Fprintf(job.Stderr, "racecheck: an earlier clean run may stay cached (%v); run go clean -testcache\n", err)
		}
	}
	return status, err
}

// runCached repeats an earlier clean run of a job, or else runs it, and stores it if it is clean.
func runCached(session testcache.Session, job *check.Job) (int, error) {
	store, noStore := testcache.Default()
	run, key, ok := identify(session, job)
	if noStore != nil || !ok {
		return runJob(job)
	}
	if entry, ok := store.Load(job.Dir, key); ok {
		if run.Profile() != "" {
			if err := os.WriteFile(run.Profile(), entry.Profile, 0o600); err != nil {
				return 0, err
			}
		}
		return exitClean, errors.Join(job.Repeat(entry.Output, entry.Result), session.Skip(job.Binary.Package))
	}

	// go test gives a binary one pipe for both streams.
	log, transcript := run.NewLog(job.Dir), check.NewTranscript(job.Stdout)
	job.Args, job.Stdout, job.Stderr = slices.Insert(job.Args, 0, log.Flag()), transcript, transcript
	if status, err := runJob(job); status != exitClean || err != nil {
		return status, err
	}
	entry, err := newEntry(run, log, transcript)
	if _, ended := session.Stamp(); err == nil && ended == nil {
		err = store.Save(job.Dir, key, entry)
	}
	if err != nil && job.Verbose {
		_, _ = fmt.Fprintln(job.Stderr, "racecheck: not cached:", err)
	}
	return exitClean, nil
}

// identify returns the key of a job, if it may be cached.
func identify(session testcache.Session, job *check.Job) (run testcache.Run, key testcache.Key, ok bool) {
	stamp, ended := session.Stamp()
	rules, badRules := policy.Load("", os.Getenv("GORACE")) // the job reports it
	if ended != nil || badRules != nil || job.Binary.Package == "" || len(job.Runner) > 0 {
		return run, "", false
	}
	run = testcache.Run{Binary: job.Binary.Path, Args: job.Args, Settings: []string{stamp}}
	for _, name := range []string{job.Baseline, rules.Suppressions} {
		if filepath.IsAbs(name) {
			run.Files = append(run.Files, name)
		} else if name != "" {
			for dir := range result.Ancestors(job.Dir) {
				run.Files = append(run.Files, filepath.Join(dir, name))
			}
		}
	}
	key, ok = run.Key()
	return run, key, ok
}

func newEntry(run testcache.Run, log testcache.Log, transcript *check.Transcript) (e testcache.Entry, err error) {
	if e.Output, e.Result, err = transcript.Clean(); err != nil {
		return e, err
	}
	if e.Inputs, err = log.Inputs(); err == nil && run.Profile() != "" {
		e.Profile, err = os.ReadFile(run.Profile())
	}
	return e, err
}
