package instrument

import (
	"fmt"
	"slices"
	"strings"
)

// A patch changes one function of the standard library. Each rule in it shows
// text before and after, and applies wherever the function has that text.
type patch struct {
	function string // its declaration, up to the parameters
	rules    []rule
}

// A rule with nothing before adds a statement at the start of the function.
type rule struct{ before, after string }

func atStart(statement string) rule { return rule{"", statement} }

// before and after put a statement next to one that has some text.
func before(text, statement string) rule { return rule{text, statement + "; " + text} }
func after(text, statement string) rule  { return rule{text, text + "; " + statement} }

// patches returns the patches of a package of the standard library.
func patches(path string) []patch {
	var own []patch
	switch path {
	case "runtime":
		own = slices.Concat(runtimePatches(), statePatches(), timerPatches(), snapshotPatches(), channelPatches(), condPatches())
	case "internal/sync":
		own = mutexPatches()
	case "sync":
		own = append(rwMutexPatches(), syncPatches()...)
	case "testing":
		own = testingPatches()
	case "time":
		own = clockPatches()
	case "internal/testlog":
		own = []patch{{"Logger", []rule{atStart("if hook.ListsInputs() { return racecheckInputs{} }")}}}
	case "testing/internal/testdeps":
		own = []patch{{"(TestDeps) StopTestLog", []rule{before("err := log.w.Flush()", "log.w.WriteString(hook.TakeInputs())")}}}
	}
	return slices.Concat(own, libraryPatches(path), outsidePatches(path))
}

// patch applies the package's patches. One that does not fit is an error,
// because a gap in the trace would lead to false reports.
func (u *unit) patch() error {
	if !u.standard {
		return nil
	}
	for _, p := range patches(u.path) {
		if err := p.apply(u.files); err != nil {
			return fmt.Errorf("%w; this version of Go needs a newer racecheck", err)
		}
	}
	return nil
}

func (p patch) apply(files []*file) error {
	for _, f := range files {
		start := strings.Index(f.text, "\nfunc "+p.function+"(")
		if start < 0 {
			continue
		}
		start += strings.Index(f.text[start:], " {") + len(" {")
		end := start + strings.Index(f.text[start:], "\n}\n")
		body := f.text[start:end]
		for _, r := range p.rules {
			switch {
			case r.before == "":
				body = " " + prefixed(r.after) + ";" + body
			case r.before == lastReturn && strings.Contains(body, "return"):
				i := strings.LastIndex(body, "return")
				body = body[:i] + prefixed(r.after) + "; " + body[i:]
			case strings.Contains(body, r.before):
				body = strings.ReplaceAll(body, r.before, prefixed(r.after))
			default:
				return fmt.Errorf("func %s lacks %q", p.function, r.before)
			}
		}
		f.apply([]edit{{start, end, body}})
		return nil
	}
	return fmt.Errorf("func %s is missing", p.function)
}
