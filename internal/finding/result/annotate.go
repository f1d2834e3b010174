package result

import (
	"slices"
	"strings"
)

// Annotate completes a result from the source files on disk. It gives each
// finding its id and source text, and puts the result in its stored form. Bugs
// of one type at the same lines of a program become one.
func Annotate(r *Result) {
	files := sources{}
	ids := identifier{pkg: r.Package, files: files, taken: map[string]bool{}}
	for i := range r.Races {
		race := &r.Races[i]
		for side := range race.Accesses {
			access := &race.Accesses[side]
			access.skipIntrinsics()
			access.Source = files.open(access.File).excerpt(access.Line)
		}
		race.ID = ids.race(race)
		files.quote(race.Schedule, race.Recorded, race.Witness)
	}
	r.Bugs = ids.bugs(r.Bugs)
	for _, bug := range r.Bugs {
		for i := range bug.Goroutines {
			party := &bug.Goroutines[i]
			party.Source = files.open(party.File).excerpt(party.Line)
		}
		files.quote(bug.Schedule, bug.Witness)
	}
	normalize(r)
	sortFindings(r)
}

// Intrinsic reports whether a frame is that of a builtin operation, such as
// runtime.closechan or sync/atomic.AddInt32. An access belongs to its caller.
func (f Frame) Intrinsic() bool {
	name, atomic := strings.CutPrefix(f.Function, "sync/atomic.")
	return atomic && !strings.Contains(name, ".") || strings.HasPrefix(name, "runtime.") || strings.HasPrefix(name, "internal/runtime/")
}

// skipIntrinsics moves a position out of the intrinsics at the top of the
// stack, so that it is the same with and without their frames.
func (a *Access) skipIntrinsics() {
	caller := a.caller()
	switch {
	case a.atGoStatement():
		a.File, a.Line = a.Started[0].File, a.Started[0].Line
	case caller > 0 && slices.ContainsFunc(a.Stack[:caller], func(f Frame) bool { return f.File == a.File && f.Line == a.Line }):
		a.File, a.Line = a.Stack[caller].File, a.Stack[caller].Line
	}
}

// caller returns the index of the innermost frame that is not intrinsic, or -1.
func (a *Access) caller() int {
	return slices.IndexFunc(a.Stack, func(f Frame) bool { return !f.Intrinsic() })
}

// atGoStatement reports whether the access is all that its goroutine does, as
// with "go close(c)". Its stack then has no caller.
func (a *Access) atGoStatement() bool { return len(a.Started) > 0 && a.caller() < 0 }

// quote gives each switch and each step the text of its line.
func (s sources) quote(schedule []Switch, orders ...[]Step) {
	code := func(at Frame) string { return strings.TrimSpace(s.open(at.File).excerpt(at.Line).Line(at.Line)) }
	for i := range schedule {
		schedule[i].Code = code(schedule[i].At)
	}
	for _, steps := range orders {
		for i := range steps {
			steps[i].Code = code(steps[i].At)
		}
	}
}

// normalize sets the version, and makes lists of those that JSON must not
// show as null.
func normalize(r *Result) {
	r.Version = Version
	r.Races = orEmpty(r.Races)
	for i := range r.Races {
		race := &r.Races[i]
		race.Tests = sortedSet(race.Tests)
		for side := range race.Accesses {
			race.Accesses[side].Stack = orEmpty(race.Accesses[side].Stack)
		}
	}
	r.Bugs = orEmpty(r.Bugs)
	for i := range r.Bugs {
		bug := &r.Bugs[i]
		bug.Tests = sortedSet(bug.Tests)
		bug.Goroutines = append([]Party{}, bug.Goroutines...) // a copy of the bug may share them
		for j := range bug.Goroutines {
			party := &bug.Goroutines[j]
			if party.Stack = orEmpty(party.Stack); party.Count == 1 {
				party.Count = 0
			}
		}
	}
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

func sortedSet(names []string) []string {
	return orEmpty(slices.Compact(slices.Sorted(slices.Values(names))))
}
