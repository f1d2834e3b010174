// Package tooltest finds the outside tools that tests check racecheck against.
// A test that lacks one is skipped, so that Go alone is enough to run the rest.
// With CI=true it fails instead.
package tooltest

import (
	"os"
	"os/exec"
	"testing"
)

// Program returns the path of a program on the PATH.
func Program(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" is not on the PATH")
	}
	return path
}

// File returns the path that an environment variable holds.
func File(t *testing.T, variable string) string {
	t.Helper()
	path := os.Getenv(variable)
	if path == "" {
		missing(t, variable+" is not set")
	}
	return path
}

func missing(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(what + "; .ci/run provides it")
	}
	t.Skip(what + "; .ci/run provides it")
}
