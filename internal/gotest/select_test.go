package gotest

import (
	"strings"
	"testing"
)

func TestArgsOfARerun(t *testing.T) {
	ran := []string{"TestA", "TestA/x", "TestA/y+z", "TestB"}
	for _, test := range []struct{ args, tests, want string }{
		{"-test.v=true -test.count=5 -test.coverprofile c.out -own", "TestA/x TestB", "-test.run=^TestA$|^TestB$ -test.v=true -own"},
		{"-test.run=A/[xy]", "TestA/x", `-test.run=^TestA$/^x$|^TestA$/^y\+z$`},
		{"-test.run ^$ -test.bench=.", "BenchmarkC", "-test.run=^BenchmarkC$ -test.bench=^BenchmarkC$"},
		{"-test.run=B -test.cpuprofile=cpu", "", "-test.run=B"},
		{"--ginkgo.seed=1 --ginkgo.parallel.total=2 -ginkgo.junit-report out.xml", "", "--ginkgo.seed=1"},
	} {
		var tests []string
		if test.tests != "" {
			tests = strings.Fields(test.tests)
		}
		if got := strings.Join(Split(test.args).Again().Only(TopLevels(tests), ran), " "); got != test.want {
			t.Errorf("%s for %s: got %s, want %s", test.args, test.tests, got, test.want)
		}
	}
}

func TestSplitsTests(t *testing.T) {
	for args, want := range map[string]bool{
		"-test.run=A": false, "-test.skip=A/x": true, "--ginkgo.seed=1": false,
		"--ginkgo.focus=tally": true, "--ginkgo.parallel.host=127.0.0.1:1": true,
	} {
		if got := Split(args).SplitsTests(); got != want {
			t.Errorf("%s: got %t", args, got)
		}
	}
}
