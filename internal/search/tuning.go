package search

import (
	"time"

	"github.com/racecheck/racecheck/internal/explain"
)

// Tuning has the numbers that shape the search. They decide how soon a finding
// comes and what that costs, never whether one is real.
type Tuning struct {
	// Something happens reliably if it does in all but Exceptions of so many Runs.
	Runs, Exceptions int
	// Parallel is the least -parallel of a guarded re-run, since a held test keeps its place.
	Parallel int
	// Linger is how long a re-run waits at its exit for goroutines, unless what it is after came that late.
	Linger time.Duration
	// Stall is how long all tests are blocked before a snapshot, in a re-run that may be made to hang.
	Stall time.Duration
	// A re-run that is only after what happens has one part in LightShare of the usual window.
	LightShare uint64
	// A schedule is ended once it has taken Overdue times as long as its test does, and Grace more.
	Overdue int
	Grace   time.Duration

	Confirm ConfirmTuning
	Explore ExploreTuning
	Replay  ReplayTuning
	Hunt    HuntTuning
}

// ConfirmTuning shapes the attempts to make candidates happen.
type ConfirmTuning struct {
	// By default predictions get PredictionRuns times the first run, and at least PredictionTime.
	// A clean run has none, so they can be generous.
	PredictionRuns int
	PredictionTime time.Duration
	// Suspicions get as long as the first run, within SuspicionTime and LongRun, or one part in SuspicionShare of it if that is more.
	SuspicionTime, LongRun time.Duration
	SuspicionShare         int
	// The attempts after a suspicion's first seldom show more. They get one part in RepeatShare of that run's processor time, or of SuspicionTime.
	RepeatShare int
	// Likelihood is how likely a suspicion is a bug, beside one in the user's own code. A library's own protocols raise
	// most suspicions, and next to none is a race. Each attempt made in vain adds Discount to the divisor of that.
	Likelihood [explain.Owners]float64
	Discount   float64
	// An attempt is made only while suspicions have taken less than its likelihood
	// times the first run plus Headroom. So the unlikely ones add little to any run.
	Headroom time.Duration
	// Overhead is about what any re-run costs besides its tests. Smaller differences say nothing of which is cheaper.
	Overhead time.Duration
	// Slack is how long a goroutine waits in each attempt, beyond a multiple of the recorded gap.
	// Its length is the number of attempts for a prediction, or for a suspicion in the user's own code. Any other gets one.
	Slack []time.Duration
	// Timeouts is how often a goroutine waits that long in vain in one attempt. Looks is the same for
	// the waits that end at once since nothing else can run. Each attempt has four times those of the last.
	Timeouts, Looks uint32
	// Variants is how many pairs of stacks are tried for one pair of lines.
	Variants int
	// Lookback is how many records before an access may hold the start of a home-made lock.
	Lookback uint32
	// Memory is how long attempts made in vain are remembered. One on a busy machine proves little.
	Memory time.Duration
}

// ExploreTuning shapes the choice of schedules.
type ExploreTuning struct {
	// Choices is the most that a new schedule has, and Mutations the most that are added to it at once.
	Choices, Mutations int
	// Horizon is how long the first hold at a point waits for timers. It lets the sleeps of most
	// tests pass, and few of their guards against hanging. Random holds draw theirs from Horizons.
	Horizon  time.Duration
	Horizons []time.Duration
	// One random schedule in FromScratch starts from the unsteered run, and one in AcrossSubtests may mix subtests.
	FromScratch, AcrossSubtests int
	// OwnerWeight is how many points of a line come before the first of a line that is one step less the user's own.
	OwnerWeight int
	// A line that a run passes Often has been seen in many orders already.
	Often int
	// A test keeps Agenda schedules to try, and Starts that reached something new with Points of each.
	Agenda, Starts, Points int
	// Records is how much of a run's log says whether it is new.
	Records uint32

	// From LeastWidth to MostWidth runs for each core go side by side, the more the longer they sleep.
	LeastWidth, MostWidth int
	// A round of a test that takes less than Quick has MostWidth runs for each core in any case.
	Quick time.Duration
	// A test gets so many Trials, side by side and then one at a time, to pass unsteered.
	Trials int
	// Barren schedules that reach nothing new halve a test's share of the time.
	Barren int
	// From LeastInSuite to MostInSuite subtests that run one after another are each explored by itself.
	LeastInSuite, MostInSuite int
	// The candidates of new runs get one part in CandidateShare of a test's time.
	CandidateShare int
	// Looks is how many runs with the same failure are looked into for a schedule to blame.
	Looks int
	// Shrinking takes at most ShrinkRuns times a run, or else the search's Grace.
	ShrinkRuns int
	// While a goroutine is on its way to a hold, up to Bystanders others can be held too, so that speed matters less.
	Bystanders int
}

// ReplayTuning shapes the attempts to make a reported finding happen again.
type ReplayTuning struct {
	// Rounds is how often it starts afresh. A deadlock, a leak or a misuse that came by chance gets ChanceRounds.
	Rounds, ChanceRounds int
	// Time bounds those rounds, and again the exploring that follows if a stored schedule does nothing.
	Time time.Duration
	// That ends once so many schedules are Barren.
	Barren int
}

// HuntTuning shapes the choice of calls to make at once.
type HuntTuning struct {
	// One part in ExploreShare of a package's time is kept for exploring, and one in ProofShare of the
	// rest for the plain tests. A prefix may take one part in SurveyShare.
	ExploreShare, ProofShare, SurveyShare int
	// Least is the time that the calls of a package get, while there is so much left.
	Least time.Duration
	// A build has up to so many Prefixes and Calls, and no more than one call for each PerCall of its time.
	Prefixes, Calls int
	PerCall         time.Duration
	// Under a change, one prefix in NearShare is kept for the tests that call it.
	NearShare int
	// Beside the changed methods, those that call changed code count for Indirect in all. So do those that share something with that.
	Indirect float64
	// A pair's share of the runs is Ordering if it may go wrong in some order of its steps, Sharing
	// if it has anything else in common, and Apart if go/ssa sees nothing that it shares.
	Ordering, Sharing, Apart float64
	// It gets Suspected more for a finding of the analyzer, or Unguarded if a use lacks its lock. Each attempt multiplies that by Fading.
	Suspected, Unguarded, Fading float64
	// Width runs for each core go side by side, since many sleep or hang. A Round has so many times that.
	Width, Round int
	// Overhead is about what a run costs besides its prefix, and Limit how long its calls may take.
	Overhead, Limit time.Duration
	// A call is given up after a prefix once it has had so many Setbacks there, and has never returned.
	Setbacks int
	// Observers is how many calls that only read follow a pair.
	Observers int
	// A pair that passes the same lines after many prefixes is tried in other Schedules after only Walks of them.
	Walks, Schedules int
	// Horizon is how long a call is held for the timers of its object.
	Horizon time.Duration
	// Looks is how often a prediction is tried, and Controls how often each order runs in turn before a lead counts.
	Looks, Controls int
	// Retries is how often an attempt runs a schedule again, in which a timer came during a hold and the outcome was new.
	Retries int
	// A fault gets so many Leads, and each of those so many Passes through the schedules of its plain test.
	Leads, Passes int
	// Places is how many get a finding, of those that race on one variable.
	Places int
}

// DefaultTuning returns the numbers with which the figures in the docs were measured.
func DefaultTuning() Tuning {
	const ms = time.Millisecond
	return Tuning{
		Runs: 10, Exceptions: 2, Parallel: 8, Linger: 100 * ms, Stall: 40 * ms, LightShare: 16, Overdue: 10, Grace: 5 * time.Second,
		Confirm: ConfirmTuning{
			PredictionRuns: 4, PredictionTime: 20 * time.Second,
			SuspicionTime: 2 * time.Second, LongRun: 8 * time.Second, SuspicionShare: 6, RepeatShare: 8,
			Likelihood: [...]float64{explain.Own: 1, explain.Shared: 1. / 8, explain.Called: 1. / 32, explain.Foreign: 1. / 512},
			Discount:   3, Headroom: 16 * time.Second, Overhead: 20 * ms,
			Slack:    []time.Duration{10 * ms, 100 * ms, 250 * ms, 400 * ms, 800 * ms},
			Timeouts: 2, Looks: 4, Variants: 3, Lookback: 1 << 11, Memory: 7 * 24 * time.Hour,
		},
		Explore: ExploreTuning{
			Choices: 6, Mutations: 3, Horizon: 250 * ms,
			Horizons:    []time.Duration{0, 0, 0, 0, 0, 0, 0, 0, 2 * ms, 2 * ms, 15 * ms, 15 * ms, 60 * ms, 250 * ms, 250 * ms, 1200 * ms},
			FromScratch: 3, AcrossSubtests: 4, OwnerWeight: 6, Often: 16,
			Agenda: 1 << 11, Starts: 1 << 7, Points: 1 << 8, Records: 1 << 20,
			LeastWidth: 2, MostWidth: 8, Quick: 100 * ms, Trials: 4, Barren: 20, LeastInSuite: 4, MostInSuite: 256,
			CandidateShare: 4, Looks: 12, ShrinkRuns: 30, Bystanders: 3,
		},
		Replay: ReplayTuning{Rounds: 5, ChanceRounds: 50, Time: 30 * time.Second, Barren: 200},
		Hunt: HuntTuning{
			ExploreShare: 5, ProofShare: 10, SurveyShare: 8, Least: 10 * time.Second, Prefixes: 120, Calls: 2500, PerCall: 20 * ms,
			Suspected: 4, Unguarded: 1, Fading: 7. / 8, NearShare: 4, Indirect: 2. / 3, Retries: 8,
			Ordering: 1. / 2, Sharing: 1. / 8, Apart: 1. / 32, Width: 4, Round: 6, Overhead: 20 * ms, Limit: 1200 * ms,
			Setbacks: 2, Observers: 3, Walks: 2, Schedules: 32, Horizon: 250 * ms, Looks: 3, Controls: 6, Leads: 2, Passes: 3, Places: 4,
		},
	}
}
