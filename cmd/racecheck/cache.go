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

	"github.com/racecheck/racecheck/internal/check"
	"github.com/racecheck/racecheck/internal/finding/policy"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/terminal"
	"github.com/racecheck/racecheck/internal/testcache"
)

// racecheck test begins a session, and names it in this flag to the racecheck of each package.
const sessionFlag = "cache-session"

// beginSession returns a session in scratch, or none if nothing is cached under these flags.
func (f *runFlags) beginSession(self, scratch string, ours, theirs gotest.Args) (testcache.Session, error) {
	if _, err := testcache.Default(); err != nil || !f.Ordinary() || len(f.Runner) > 0 {
		return "", nil
	}
	stamp, caches, err := gobuild.Go{}.TestCache(theirs)
	if !caches {
		return "", err
	}
	for arg := range ours.All("out") {
		if arg.Name != "out" {
			stamp += fmt.Sprintf(" %q", arg.Words)
		}
	}
	session := testcache.Session(filepath.Join(scratch, "cache"))
	return session, session.Begin(self, stamp)
}

// runGoTest runs go test, and has it say which packages the session has skipped.
func runGoTest(session testcache.Session, args gotest.Args, std streams) (int, error) {
	if session == "" {
		return runGo("test", args, std)
	}
	// If the reader of the output goes away, go test is to end first, so that racecheck can clean up.
	interrupted, stop := signal.NotifyContext(context.Background(), append(terminal.StopSignals(), syscall.SIGPIPE)...)
	defer stop()
	context.AfterFunc(interrupted, session.End)

	summaries := gotest.NewSummaries(std.out, session.Skipped)
	if terminal.SameStream(std.out, std.err) && !terminal.Is(std.err) {
		std.err = summaries // so that the lines keep their order
	}
	std.out = summaries
	status, err := runGo("test", args, std)
	return status, errors.Join(err, summaries.Finish())
}

// runJob runs a job. If tests fail or have a finding, no earlier run of their package counts as clean.
func runJob(job *check.Job) (check.Verdict, error) {
	v, err := job.Run()
	if store, noStore := testcache.Default(); noStore == nil && job.Binary.Test && (v.Status != exitClean || v.Unchecked) {
		if err := store.Forget(job.Dir); err != nil {
			_, _ = fmt.Fprintf(job.Stderr, "racecheck: an earlier clean run may stay cached (%v); run go clean -testcache\n", err)
		}
	}
	return v, err
}

// runCached repeats an earlier clean run of a job, or else runs it, and stores it if it is clean.
func (f *runFlags) runCached(session testcache.Session, job *check.Job) (int, error) {
	store, noStore := testcache.Default()
	run, key, ok := identify(session, job)
	if noStore != nil || !ok {
		return f.status(runJob(job))
	}
	if entry, ok := store.Load(job.Dir, key); ok {
		if run.Profile() != "" {
			if err := os.WriteFile(run.Profile(), entry.Profile, 0o600); err != nil {
				return 0, err
			}
		}
		return exitClean, errors.Join(job.Repeat(entry.Output, entry.Result, entry.Notes), session.Skip(job.Binary.Package))
	}

	// go test gives a binary one pipe for both streams.
	log, transcript := run.NewLog(job.Dir), testcache.NewTranscript(job.Stdout)
	job.Args, job.Stdout, job.Stderr = slices.Insert(job.Args, 0, log.Flag()), transcript, transcript
	v, err := runJob(job)
	if v.Status != exitClean || v.Unchecked || err != nil {
		return f.status(v, err)
	}
	entry, err := transcript.Entry(run, log, v.Result, v.Notes)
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
			for dir := range source.Ancestors(job.Dir) {
				run.Files = append(run.Files, filepath.Join(dir, name))
			}
		}
	}
	key, ok = run.Key()
	return run, key, ok
}
