package recorder

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// These tests show that what is left out of the log changes no verdict.

func TestObservedRacesMatchTheModel(t *testing.T) {
	forAll(t, programs(unordered, byMessage, byLock, byAtomic), observedAreReal, firstRacesAreObserved)
}

// Happens-before orders every pair of these programs.
func TestPredictionsMatchTheModel(t *testing.T) {
	forAll(t, programs(byLock, byMessage, byAtomic), predictedAreReal, firstRisksAreSuspected)
}

func TestObservedRacesNeedNoWindow(t *testing.T) {
	forAll(t, inWindows(programs(unordered, byMessage, byLock, byAtomic)), observedAreReal, firstRacesAreObserved)
}

func TestGapsMakeNoRace(t *testing.T) {
	forAll(t, inWindows(programs(byLock, byMessage, byAtomic)), predictedAreReal)
}

// A property compares a verdict with the model, and returns how many pairs it has checked.
type property func(*model, verdict) (checked int, err error)

// forAll checks each run of some programs. Each property must have had something to check.
func forAll(t *testing.T, programs *rapid.Generator[program], properties ...property) {
	checked := make([]int, len(properties))
	rapid.Check(t, func(t *rapid.T) {
		p := programs.Draw(t, "program")
		forgetInterned()
		for range p.Runs {
			r := execute(p)
			v, err := r.judge()
			for i := 0; i < len(properties) && err == nil; i++ {
				var n int
				n, err = properties[i](r.model, v)
				checked[i] += n
			}
			if err != nil {
				t.Log(strings.Join(r.listing, "\n"))
				t.Fatal(err)
			}
		}
	})
	if t.Logf("checked %v pairs", checked); slices.Contains(checked, 0) {
		t.Error("a property had nothing to check")
	}
}

func observedAreReal(m *model, v verdict) (int, error) {
	for _, p := range v.observed {
		if !slices.ContainsFunc(m.behind(p), func(uses [2]*use) bool { return uses[0].races(uses[1]) }) {
			return 0, fmt.Errorf("false race: %v", p)
		}
	}
	return len(v.observed), nil
}

func predictedAreReal(m *model, v verdict) (int, error) {
	if len(v.observed) > 0 {
		return 0, fmt.Errorf("false race: %v", v.observed[0])
	}
next:
	for _, p := range v.predicted {
		for _, uses := range m.behind(p) {
			if met, err := m.canMeet(uses[0], uses[1]); err != nil {
				return 0, err
			} else if met {
				continue next
			}
		}
		if swaps, err := m.maySwapWrites(); err != nil || swaps {
			return 0, err
		}
		return 0, fmt.Errorf("false prediction: %v", p)
	}
	return len(v.predicted), nil
}

func firstRacesAreObserved(m *model, v verdict) (int, error) {
	return m.findsFirst(v.observed, (*use).races)
}

func firstRisksAreSuspected(m *model, v verdict) (int, error) {
	return m.findsFirst(v.suspicions, (*use).mayRace)
}

// findsFirst checks that for each word, the first access that is related to earlier
// ones is reported with one of those. Any word will do, since two lines are reported once.
func (m *model) findsFirst(reported []pair, related func(u, v *use) bool) (checked int, err error) {
	done := map[uintptr]bool{}
	for i, v := range m.uses {
		for _, f := range v.fields {
			lines, excused := partners(m.uses[:i+1], f, related)
			if len(lines) == 0 || done[f.addr/8] {
				continue
			}
			if done[f.addr/8] = true; excused || m.sampled && outgrowsHistory(m.uses[:i], f) {
				continue
			}
			// The recorder reports one race for an access, of all that its bytes have.
			isIt := func(p pair) bool {
				return p.second.line == v.line && (m.sampled || slices.Contains(lines, p.first.line))
			}
			if !slices.ContainsFunc(reported, isIt) {
				return 0, fmt.Errorf("missed: one of the lines %v and g%d at line %d, on %s; reported: %v", lines, v.who, v.line, describe(f.addr), reported)
			}
			checked++
		}
	}
	return checked, nil
}

// partners returns the lines of the accesses to a field that are related to the
// last access, and whether one such pair is known to be missed.
func partners(uses []*use, f *field, related func(u, v *use) bool) (lines []line, excused bool) {
	v := uses[len(uses)-1]
	for i, u := range uses {
		if u.touches(f) && related(u, v) {
			lines = append(lines, u.line)
			excused = excused || miss{u, v, f, uses[:len(uses)-1], uses[i+1 : len(uses)-1]}.pastLimits()
		}
	}
	return lines, excused
}
