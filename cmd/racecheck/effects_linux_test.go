package main

import (
	"bufio"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// recordedEffects runs the tests of a suite, and returns the first effect of each that has one.
func recordedEffects(t *testing.T, s suite, env ...string) (effects map[string]wire.Effect, tests []string) {
	t.Helper()
	kept := t.TempDir()
	cmd := exec.Command("racecheck", "-confirm=0", "-keep="+kept, s.binary, "-test.cpuprofile="+filepath.Join(t.TempDir(), "cpu"))
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	names, _ := filepath.Glob(filepath.Join(kept, "*"))
	if err != nil || len(names) != 1 {
		t.Fatalf("%v, with the recordings %v\n%s", err, names, out)
	}
	x, _, err := execute.Load(bufio.NewReader(strings.NewReader(fileText(t, names[0]))), checks.Race)
	if err != nil {
		t.Fatal(err)
	}
	defer x.Close()
	effects = map[string]wire.Effect{}
	for _, effect := range x.Main().Detector.Effects {
		effects[effect.Test] = effect.What
	}
	return effects, x.Began()
}

func TestEffects(t *testing.T) {
	s, world := buildCases(t, "effects"), t.TempDir()
	putFile(t, filepath.Join(world, "kept"), "")
	server, err := net.Listen("tcp", "127.0.0.1:0")
	temp, badTemp := os.MkdirTemp("", "") // short, for sockets
	if err != nil || badTemp != nil {
		t.Fatal(err, badTemp)
	}
	defer server.Close()
	defer os.RemoveAll(temp)

	got, tests := recordedEffects(t, s, "WORLD="+world, "SERVER="+server.Addr().String(), "TMPDIR="+temp)
	kinds := map[string]wire.Effect{
		"TestFile": wire.OnFile, "TestNetwork": wire.OnNetwork, "TestProcess": wire.OnProcess, "TestC": wire.InC, "TestSystem": wire.OnSystem,
	}
	for _, test := range append(tests, "") { // what the go command asks for is none
		var want wire.Effect
		for prefix, kind := range kinds {
			if strings.HasPrefix(test, prefix) {
				want = kind
			}
		}
		if got[test] != want {
			t.Errorf("%q has the effect %d, want %d", test, got[test], want)
		}
	}
	if len(got) < len(kinds) {
		t.Errorf("of %v, only %v have effects", tests, got)
	}
}
