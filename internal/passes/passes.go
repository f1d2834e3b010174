// Package passes holds what racecheck's own drivers need to know of any set of
// analysis passes: which ones they require, their flags, and how to apply their fixes.
//
// The passes themselves are below it. Package flow models the source. The rules are guarded,
// captured, mixed, locking and stranded, and they speak through diagnose. Package doubt lists
// why a finding may be withheld, overlap raises most of those doubts, and withheld and recorded
// add what test runs have shown. Package vet is the driver of racecheck vet.
package passes

import (
	"flag"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// All returns the passes and those that they require, each after its requirements.
func All(roots []*analysis.Analyzer) []*analysis.Analyzer {
	var all []*analysis.Analyzer
	var add func(*analysis.Analyzer)
	add = func(a *analysis.Analyzer) {
		if slices.Contains(all, a) {
			return
		}
		for _, required := range a.Requires {
			add(required)
		}
		all = append(all, a)
	}
	for _, a := range roots {
		add(a)
	}
	return all
}

// AddFlags defines the flags of the passes, and of those that they require. Each is
// -PASS.NAME, as go vet spells it. Unless the set has that name already, -NAME sets
// the flag of every pass that has one.
//
// The function that it returns lists those that were given, in the long form.
func AddFlags(set *flag.FlagSet, roots []*analysis.Analyzer) (given func() []string) {
	var args []string
	short := map[string]*setting{}
	for _, a := range All(roots) {
		a.Flags.VisitAll(func(f *flag.Flag) {
			long := a.Name + "." + f.Name
			own := target{long, f.Value}
			set.Var(&setting{[]target{own}, &args}, long, f.Usage)
			if set.Lookup(f.Name) == nil {
				short[f.Name] = &setting{given: &args}
				set.Var(short[f.Name], f.Name, f.Usage)
			}
			if s := short[f.Name]; s != nil {
				s.targets = append(s.targets, own)
			}
		})
	}
	return func() []string { return args }
}

// A target is the flag of one pass, under its long name.
type target struct {
	name  string
	value flag.Value
}

// A setting is a flag that stands for those of one or more passes.
type setting struct {
	targets []target
	given   *[]string
}

func (s *setting) Set(text string) error {
	for _, t := range s.targets {
		if err := t.value.Set(text); err != nil {
			return err
		}
		*s.given = append(*s.given, "-"+t.name+"="+text)
	}
	return nil
}

// String gives the default for the usage text, where false goes without saying.
func (s *setting) String() string {
	if len(s.targets) == 0 || s.targets[0].value.String() == "false" {
		return ""
	}
	return s.targets[0].value.String()
}

func (s *setting) IsBoolFlag() bool {
	b, ok := s.targets[0].value.(interface{ IsBoolFlag() bool })
	return ok && b.IsBoolFlag()
}
