// Package vet runs the analyzer over packages, for the command racecheck vet.
//
// It has the go command do the loading, the scheduling and the caching, by running
// go vet with this same program as the tool. So a program that calls [Run] must
// also hand its arguments to [Tool] when [IsToolCall] holds.
package vet

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// Options say what to check.
type Options struct {
	Patterns []string // as for the go command; the current folder if empty
	Tags     string   // build tags, separated by commas
	Tests    bool     // check test files too
	Flags    []string // of the passes, each as -PASS.NAME=VALUE
}

// A BuildError holds what the go command said about code that it could not load.
type BuildError struct{ Output string }

func (e *BuildError) Error() string { return e.Output }

// Run returns the findings in the chosen packages, in order of position. If some
// do not compile, it returns those of the rest and a *BuildError.
func Run(opts Options) ([]Finding, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	var flags []string
	if opts.Tags != "" {
		flags = append(flags, "-tags="+opts.Tags)
	}
	// Listing takes about as long as a go vet that has everything cached, so the two
	// overlap unless the list is needed first.
	listed := listAsync(flags, opts.Patterns)
	if !opts.Tests {
		pkgs, err := listed()
		if err != nil {
			return nil, err
		}
		overlay, err := hideTests(pkgs)
		if err != nil {
			return nil, err
		}
		defer func() { _ = os.Remove(overlay) }()
		flags = append(slices.Clip(flags), "-overlay="+overlay)
	}
	out, vetErr := goCommand(slices.Concat([]string{"vet", "-vettool=" + self, "-json", drivenFlag}, opts.Flags, flags, opts.Patterns))
	pkgs, err := listed()
	if err != nil {
		return nil, err
	}
	findings, err := decode(out, pkgs)
	if err != nil {
		return nil, err
	}
	findings = append(findings, recordedIn(pkgs)...)
	if !opts.Tests {
		findings = slices.DeleteFunc(findings, func(f Finding) bool { return strings.HasSuffix(f.Posn.File, "_test.go") })
	}
	return sorted(findings), vetErr
}

// goCommand runs the go command and returns its standard output, even if it fails.
func goCommand(args []string) ([]byte, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), drivenEnv+"=1")
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); exited && stderr.Len() > 0 {
		err = &BuildError{stderr.String()}
	} else if err != nil {
		err = fmt.Errorf("go %s: %w", args[0], err)
	}
	return stdout.Bytes(), err
}
