package confirm

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func suspicion(line, rank int, tests ...string) *Lead {
	place := wire.Place{Position: uint32(line)}
	return &Lead{Key: fmt.Sprint("line ", line), First: Side{place, place}, Rank: rank, Tests: tests}
}

func hazard(line int) *Lead {
	return &Lead{Key: fmt.Sprint("line ", line), Lineup: []wire.Place{{Position: uint32(line)}, {Position: 100}}}
}

func never(string) bool { return false }

func TestOwnCodeComesFirstAndTwice(t *testing.T) {
	library, racy, innocent := suspicion(1, 3), suspicion(2, Own, "TestB"), suspicion(3, Own, "TestA")
	var runs []string
	fates, err := Run(t.Context(), []*Lead{library, racy, innocent}, nil,
		func(_ context.Context, plan *wire.Plan, _ []*Lead, tests []string) (Outcome, error) {
			runs = append(runs, fmt.Sprint(plan.NumMeetings, tests))
			plan.Meetings[0].Attempt.Held = len(tests) == 1
			return Outcome{}, nil
		},
		func(key string) bool { return key == racy.Key && len(runs) > 0 })

	if want := []string{"2 [TestA TestB]", "1 [TestA]", "1 []"}; err != nil || !slices.Equal(runs, want) {
		t.Errorf("the re-runs were %q with the error %v, want %q", runs, err, want)
	}
	if want := map[string]Fate{library.Key: Unreached, innocent.Key: Withstood}; !maps.Equal(fates, want) {
		t.Errorf("the fates are %v, want %v", fates, want)
	}
}

func TestNoTimeLeavesAllUntried(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	fates, err := Run(ctx, []*Lead{suspicion(1, Own), suspicion(1, Own), suspicion(2, 1)}, nil,
		func(context.Context, *wire.Plan, []*Lead, []string) (Outcome, error) {
			t.Error("there was a re-run")
			return Outcome{Stopped: true}, nil
		}, never)
	if want := map[string]Fate{"line 1": Untried, "line 2": Untried}; err != nil || !maps.Equal(fates, want) {
		t.Errorf("the fates are %v, with the error %v", fates, err)
	}
}

// A prediction is only refuted once each way of holding its goroutines has failed.
func TestPredictionIsTriedEveryWay(t *testing.T) {
	at := func(position uint32) wire.Place { return wire.Place{Position: position} }
	for allowed, want := range map[int]Fate{2: Doubted, 10: Withstood} {
		lead := &Lead{Key: "k", Rank: Predicted, First: Side{at(1), at(2)}, Second: Side{at(3), at(4)}, Earlier: at(5)}
		var gates []uint32
		fates, err := Run(t.Context(), []*Lead{lead}, nil, func(_ context.Context, plan *wire.Plan, _ []*Lead, _ []string) (Outcome, error) {
			if len(gates) == allowed {
				return Outcome{Stopped: true}, nil
			}
			gates, plan.Meetings[0].Attempt.Held = append(gates, plan.Meetings[0].Gate.Position), true
			return Outcome{}, nil
		}, never)
		if all := []uint32{2, 5, 4}; err != nil || fates["k"] != want || !slices.Equal(gates, all[:min(allowed, 3)]) {
			t.Errorf("with %d re-runs: held at %v, with the fate %v and the error %v", allowed, gates, fates["k"], err)
		}
	}
}

// A deadlock ends its run, which has then not tried the other hazards. Those that fail in company go alone.
func TestHazardsOutliveARunThatIsCutShort(t *testing.T) {
	var runs []uint32
	_, err := Run(t.Context(), []*Lead{hazard(1), hazard(2), hazard(3)}, nil,
		func(_ context.Context, plan *wire.Plan, _ []*Lead, _ []string) (Outcome, error) {
			if runs = append(runs, plan.NumLineups); len(runs) == 1 {
				return Outcome{CutShort: true}, nil
			}
			return Outcome{}, nil
		},
		func(key string) bool { return key == "line 1" && len(runs) > 0 })
	if want := []uint32{3, 2, 1, 1}; err != nil || !slices.Equal(runs, want) {
		t.Errorf("the re-runs had %v lineups and the error %v, want %v", runs, err, want)
	}
}

func TestRunThatIsCutShortCountsForTheTestsThatAreNotBroken(t *testing.T) {
	racy, beside, elsewhere, anywhere := suspicion(1, 1, "TestA"), suspicion(2, 1, "TestA/x"), suspicion(3, 1, "TestB/y"), suspicion(4, 1)
	var runs [][]*Lead
	_, err := Run(t.Context(), []*Lead{racy, beside, elsewhere, anywhere, suspicion(5, 1, "TestC")}, nil,
		func(_ context.Context, _ *wire.Plan, batch []*Lead, _ []string) (Outcome, error) {
			runs = append(runs, batch)
			return Outcome{CutShort: len(runs) == 1, Endings: map[string]Ending{"TestA": Broken, "TestB": Passed, "TestC": Failed}}, nil
		}, func(key string) bool { return key == racy.Key && len(runs) > 0 })
	if err != nil || len(runs) != 2 || !slices.Equal(runs[1], []*Lead{beside, anywhere}) {
		t.Errorf("the re-runs were for %v, with the error %v, want a second for %p and %p", runs, err, beside, anywhere)
	}
}

func TestRunThatDiesIsNoAttemptForTheLaterTests(t *testing.T) {
	var runs []string
	_, err := Run(t.Context(), []*Lead{suspicion(1, 1, "TestA"), suspicion(2, 1, "TestB/x"), suspicion(3, 1, "TestGone")}, nil,
		func(_ context.Context, _ *wire.Plan, _ []*Lead, tests []string) (Outcome, error) {
			runs = append(runs, fmt.Sprint(tests))
			if first, _, _ := strings.Cut(tests[0], "/"); first != "TestGone" {
				return Outcome{Endings: map[string]Ending{first: Broken}}, nil
			}
			return Outcome{}, nil
		}, never)
	if want := []string{"[TestA TestB/x TestGone]", "[TestB/x TestGone]", "[TestGone]"}; err != nil || !slices.Equal(runs, want) {
		t.Errorf("the re-runs were %q with the error %v, want %q", runs, err, want)
	}
}

func TestCheapTestsComeFirst(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	costs := Costs{"TestQuick": time.Minute, "TestLong": 59*time.Minute + 30*time.Second, "TestEndless": 2 * time.Hour}
	var runs []string
	fates, err := Run(ctx, []*Lead{suspicion(1, 1, "TestLong"), suspicion(2, 1, "TestQuick/a"), suspicion(3, 1, "TestEndless"), suspicion(4, 1, "TestQuick/b")}, costs,
		func(_ context.Context, _ *wire.Plan, _ []*Lead, tests []string) (Outcome, error) {
			runs = append(runs, fmt.Sprint(tests))
			return Outcome{}, nil
		}, never)
	if want := []string{"[TestQuick/a TestQuick/b]", "[TestLong]"}; err != nil || !slices.Equal(runs, want) || fates["line 3"] != Untried {
		t.Errorf("the re-runs were %q, with the fates %v and the error %v, want %q", runs, fates, err, want)
	}
}

// A stress test shows its pairs in its first moments, and one of them also in a quick test.
func TestLongTestIsStoppedAfterItsLeads(t *testing.T) {
	early, late, again, quick := suspicion(1, 1, "TestStress"), suspicion(2, 1, "TestStress"), suspicion(3, 1, "TestStress"), suspicion(3, 1, "TestQuick")
	early.Reach, late.Reach, again.Reach = time.Minute, 50*time.Minute, 50*time.Minute
	var runs []string
	_, err := Run(t.Context(), []*Lead{early, late, again, quick}, Costs{"TestStress": time.Hour, "TestQuick": time.Second},
		func(ctx context.Context, _ *wire.Plan, batch []*Lead, tests []string) (Outcome, error) {
			deadline, _ := ctx.Deadline()
			runs = append(runs, fmt.Sprint(len(batch), tests, min(time.Until(deadline), time.Hour).Round(time.Minute)))
			return Outcome{}, nil
		}, func(key string) bool { return key == quick.Key && len(runs) > 0 })
	if want := []string{"2 [TestQuick TestStress] 1h0m0s", "1 [TestStress] 2m0s"}; err != nil || !slices.Equal(runs, want) {
		t.Errorf("the re-runs were %q with the error %v, want %q", runs, err, want)
	}
}

// Each run of racecheck gives a key one more attempt, in its cheapest test.
func TestOnceGoesOnFromEarlierRuns(t *testing.T) {
	var runs []string
	var fates []Fate
	for made := 0; made < 2; {
		slow, quick := suspicion(1, Own, "TestSlow"), suspicion(1, Own, "TestQuick")
		for _, l := range []*Lead{slow, quick} {
			l.Effort = Once
			l.Resume(made)
		}
		all, err := Run(t.Context(), []*Lead{slow, quick}, Costs{"TestSlow": time.Hour}, func(_ context.Context, plan *wire.Plan, _ []*Lead, tests []string) (Outcome, error) {
			attempt := &plan.Meetings[0].Attempt
			runs, attempt.Held = append(runs, fmt.Sprint(tests, time.Duration(attempt.Patience))), true
			return Outcome{}, nil
		}, never)
		if err != nil || quick.InVain() != made+1 {
			t.Fatalf("%d attempts after %d, with the error %v", quick.InVain(), made, err)
		}
		made, fates = quick.InVain(), append(fates, all[quick.Key])
	}
	if want := []string{"[TestQuick] 10ms", "[TestQuick] 100ms"}; !slices.Equal(runs, want) || !slices.Equal(fates, []Fate{Doubted, Withstood}) {
		t.Errorf("the re-runs were %q with the fates %v, want %q", runs, fates, want)
	}
}

func TestLongGapBringsLittleMorePatience(t *testing.T) {
	for rank, want := range map[int]time.Duration{Own: 6 * time.Second, Predicted: 24080 * time.Millisecond} {
		l := &Lead{Rank: rank, Gap: 2 * time.Second, Reach: 4 * time.Second, attempts: 2}
		if got := l.patience(t.Context()); got != want {
			t.Errorf("rank %d: got %v, want %v", rank, got, want)
		}
	}
}

// A subtest that has another name in each run is never reached by its own.
func TestScopeWidensIfNobodyCame(t *testing.T) {
	sub, top := wire.TestSet(0).With("TestA/x"), wire.TestSet(0).With("TestA")
	for _, c := range []struct {
		lead Lead
		want wire.TestSet
	}{
		{Lead{Rank: Own}, sub},
		{Lead{Rank: Own, attempts: 1, held: true}, sub},
		{Lead{Rank: Own, attempts: 1}, top},
		{Lead{Rank: Own + 1}, top},
	} {
		if c.lead.Tests = []string{"TestA/x"}; c.lead.scope() != c.want || sub == top {
			t.Errorf("%+v: got %b, want %b", c.lead, c.lead.scope(), c.want)
		}
	}
}

func TestWidenedLeavesTheUsersLimit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for args, want := range map[string]string{"-test.v": "-test.parallel=8 -test.v", "-test.parallel=1": "-test.parallel=1"} {
		if got := strings.Join(Widened(strings.Fields(args)), " "); got != want {
			t.Errorf("%s: got %s, want %s", args, got, want)
		}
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
