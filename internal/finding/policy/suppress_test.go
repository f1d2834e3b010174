package policy

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

func TestSuppressions(t *testing.T) {
	for rule, want := range map[string]bool{
		"race:Evict":                        true,
		"race:shop.Serve":                   true,
		"race:cache.go":                     true,
		"race:^shop/*.Get$":                 true,
		"race:(*Cache).Get":                 true,
		"race:Evi*$":                        true,
		"race:Evict$ignored":                true,
		"race_top:Evict":                    true,
		"race:shop.Start":                   false,
		"race:Cache.hits":                   false,
		"race_top:shop.Serve":               false,
		"race:^cache":                       false,
		"race:Evi$":                         false,
		"race:shop.S*e$":                    false,
		"race:^$":                           false,
		"race:Ev.ct":                        false,
		"race:evict":                        false,
		"deadlock:Evict\ncalled_from_lib:x": false,
	} {
		if got := silencer(load(t, "", suppressing(t, rule))) == finding.BySuppression; got != want {
			t.Errorf("%q matches: %v, want %v", rule, got, want)
		}
	}
}

func TestSuppressionsOfIntrinsics(t *testing.T) {
	for rule, want := range map[string]bool{"race:runtime.closechan": true, "race_top:closechan": true, "race:Evict": true, "race_top:Evict": false} {
		r := oneRace()
		side := &r.Findings[0].Parties[1]
		side.Stack = slices.Insert(side.Stack, 0, finding.Frame{Function: "runtime.closechan"})
		if load(t, "", suppressing(t, rule)).Apply(r, source.OnDisk(nil)); (len(r.Failing()) == 0) != want {
			t.Errorf("%q: want a match: %v", rule, want)
		}
	}
}

func TestSuppressionOfAWrappedGoStatement(t *testing.T) {
	file := tempFile(t, "package p\nfunc start() {\ngo work(jobs)\ngo pool.Work()\ngo work()\ngo lib.Work()\n}\n")
	for _, test := range []struct {
		line     int
		function string
		want     bool
	}{{3, "p.work", true}, {4, "p.(*Pool).Work", true}, {5, "p.work", false}, {6, "example.com/lib.Work", false}} {
		for rule, want := range map[string]bool{"race:p.start": test.want, "race:p.start$": false, "race:testing.runTests": false} {
			r := oneRace()
			r.Findings[0].Parties[1] = finding.Party{
				Stack:   []finding.Frame{{Function: test.function}},
				Started: []finding.Frame{{Function: "p.start", File: file, Line: test.line}, {Function: "testing.runTests"}},
			}
			if load(t, "", suppressing(t, rule)).Apply(r, source.OnDisk(nil)); (len(r.Failing()) == 0) != want {
				t.Errorf("%q for line %d: want a match: %v", rule, test.line, want)
			}
		}
	}
}

func TestSuppressionsOfBugs(t *testing.T) {
	for rule, want := range map[string][]string{
		"deadlock:work": {"deadlock"}, "deadlock:start": nil, "thread:work": {"leak"}, "thread:start": {"leak"},
		"mutex:work": {"unlock"}, "race:work\nrace_top:work\ndeadlock:": nil,
	} {
		bug := func(id string, typ finding.Type, op finding.Op) finding.Finding {
			party := finding.Party{Op: op, Stack: []finding.Frame{{Function: "p.work"}}, Started: []finding.Frame{{Function: "p.start"}}}
			return finding.Finding{ID: id, Type: typ, Parties: []finding.Party{party}}
		}
		r := finding.Result{Findings: []finding.Finding{
			bug("deadlock", finding.Deadlock, finding.Lock), bug("leak", finding.Leak, finding.Send), bug("failure", finding.Failure, finding.Fail),
			bug("unlock", finding.Misuse, finding.Unlock), bug("close", finding.Misuse, finding.Close),
		}}
		load(t, "", suppressing(t, rule)).Apply(&r, source.OnDisk(nil))
		var got []string
		for _, b := range r.Findings {
			if b.SilencedBy == finding.BySuppression {
				got = append(got, b.ID)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q silences %q, want %q", rule, got, want)
		}
	}
}
