package confirm

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding/explain"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

func suspicion(line, rank int, tests ...string) *Suspicion {
	return &Suspicion{Key: explain.Key{{File: "a.go", Line: line}}, Gate: wire.Place{Position: uint32(line)}, Rank: rank, Tests: tests}
}

func TestOwnCodeComesFirstAndTwice(t *testing.T) {
	library, racy, innocent := suspicion(1, 3), suspicion(2, Own, "TestB"), suspicion(3, Own, "TestA")
	var runs []string
	untried, unconfirmed, err := Run(t.Context(), []*Suspicion{library, racy, innocent},
		func(_ context.Context, plan *wire.Plan, tests []string) (bool, error) {
			runs = append(runs, fmt.Sprint(plan.Count, tests))
			return true, nil
		},
		func(key explain.Key) bool { return key == racy.Key && len(runs) > 0 })

	if want := []string{"2 [TestA TestB]", "1 [TestA]", "1 []"}; err != nil || !slices.Equal(runs, want) {
		t.Errorf("the re-runs were %q with the error %v, want %q", runs, err, want)
	}
	if len(untried) != 0 || !slices.Equal(unconfirmed, []explain.Key{library.Key, innocent.Key}) {
		t.Errorf("untried %v, unconfirmed %v", untried, unconfirmed)
	}
}

func TestNoTimeLeavesAllUntried(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	untried, unconfirmed, err := Run(ctx, []*Suspicion{suspicion(1, Own), suspicion(1, Own), suspicion(2, 1)},
		func(context.Context, *wire.Plan, []string) (bool, error) {
			t.Error("there was a re-run")
			return false, nil
		},
		func(explain.Key) bool { return false })
	if err != nil || len(untried) != 2 || len(unconfirmed) != 0 {
		t.Errorf("untried %v, unconfirmed %v, error %v", untried, unconfirmed, err)
	}
}

func TestTestArgs(t *testing.T) {
	ran := []string{"TestA", "TestA/x", "TestA/y+z", "TestB"}
	for _, test := range []struct{ args, tests, want string }{
		{"-test.v=true -test.count=5 -test.coverprofile c.out -own", "TestA/x TestB", "-test.run=^TestA$|^TestB$ -test.v=true -own"},
		{"-test.run=A/[xy]", "TestA/x", `-test.run=^TestA$/^x$|^TestA$/^y\+z$`},
		{"-test.run ^$ -test.bench=.", "BenchmarkC", "-test.run=^BenchmarkC$ -test.bench=^BenchmarkC$"},
		{"-test.run=B -test.cpuprofile=cpu", "", "-test.run=B"},
	} {
		var tests []string
		if test.tests != "" {
			tests = strings.Fields(test.tests)
		}
		if got := strings.Join(TestArgs(strings.Fields(test.args), tests, ran), " "); got != test.want {
			t.Errorf("%s for %s: got %s, want %s", test.args, test.tests, got, test.want)
		}
	}
}
