package finding

import (
	"slices"

	"github.com/racecheck/racecheck/internal/checks"
)

// A Result is the outcome of one run of one package, or of one trace.
type Result struct {
	Package string `json:"package"`
	// Packages lists the packages of a merged result.
	Packages []string `json:"packages,omitempty"`
	// Root is the repository (or else the module) that held the package, so
	// that reports can give paths relative to it.
	Root string `json:"root,omitempty"`
	// Tests lists the tests that began.
	Tests []string `json:"tests,omitempty"`
	// Unfinished lists the package's top-level tests that did not run whole and pass. Their
	// findings may be missing, as after -run, a skip or a failure.
	Unfinished []string `json:"unfinished,omitempty"`
	// Checks lists what the run looked for. Nil stands for races alone. It is empty if no test was run.
	Checks []string `json:"checks,omitzero"`
	// Complete is false when the tests were cut short, or part of the run was not recorded
	// or not analysed. Reasons then says why, and what to do about it.
	Complete bool     `json:"complete"`
	Reasons  []string `json:"reasons,omitempty"`
	// Undecided counts the pairs that were shown neither to race nor not to.
	Undecided int `json:"undecided"`
	// Untried and Unconfirmed count the suspicions that no re-run tried, and those that one tried in vain.
	Untried     int `json:"untried"`
	Unconfirmed int `json:"unconfirmed"`
	// Effectful counts those of the untried whose tests have effects outside their process.
	Effectful int `json:"untried_for_effects,omitempty"`
	// Sampled counts the runs that repeated themselves for so long that only parts were followed for prediction.
	Sampled int `json:"sampled,omitempty"`
	// Refuted counts the predictions that a re-run showed to be false.
	Refuted int `json:"refuted"`
	// Findings are silenced or not.
	Findings []Finding `json:"-"`
	// Explored is nil without -explore.
	Explored *Exploration `json:"explored,omitempty"`
	// Hunted is nil but for racecheck hunt.
	Hunted *Hunt `json:"hunted,omitempty"`
	// Coverage is nil but for racecheck hunt. Under -since it has the changed lines, also of the packages that this one imports.
	Coverage []Line `json:"coverage,omitzero"`
	// Listings has the source that reports quote of the coverage.
	Listings []Listing `json:"listings,omitempty"`
	// Since is the commit of the merge base, under -since.
	Since string `json:"since,omitempty"`
	// Build says how to build and run the same program again.
	Build *Build `json:"build,omitempty"`
}

// A Build is the recipe that replay follows.
type Build struct {
	Dir    string   `json:"dir"`              // where the go command ran
	Target string   `json:"target,omitempty"` // the package, as the go command names it
	Test   bool     `json:"test"`             // a test binary, as opposed to a program
	Flags  []string `json:"flags,omitempty"`  // for the go command
	Env    []string `json:"env,omitempty"`    // for the go command
	Args   []string `json:"args,omitempty"`   // for the binary
	// Omitted says what is left out of those, since it may hold secrets: "-args", "-ldflags" or both.
	Omitted []string `json:"omitted,omitempty"`
	// Receipt names the file that has it, in the cache of the user who made the run.
	Receipt string `json:"receipt,omitempty"`
}

// Failing returns the findings that are not silenced.
func (r *Result) Failing() []Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f Finding) bool { return f.Silenced != "" })
}

// Conclusive reports whether the whole run was analysed and every pair decided.
func (r *Result) Conclusive() bool { return r.Complete && r.Undecided == 0 }

// SetChecks records what the run looked for.
func (r *Result) SetChecks(set checks.Set) { r.Checks = set.Names() }

// Checked reports whether the run looked for the findings of a type. Only then does their absence say anything.
func (r *Result) Checked(typ Type) bool {
	switch {
	case typ == Failure:
		return r.Explored != nil
	case typ == Atomicity:
		return r.Hunted != nil
	case r.Checks == nil:
		return typ == Race
	}
	return slices.Contains(r.Checks, string(typ))
}
