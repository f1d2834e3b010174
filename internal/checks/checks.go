// Package checks names the types of finding that a run looks for: the value of -checks.
package checks

import (
	"fmt"
	"slices"
	"strings"
)

// A Set is some of the checks. A pointer to one is a [flag.Value].
type Set uint8

// The checks, each as a set of one, and all of them.
const (
	Race Set = 1 << iota
	Deadlock
	Leak
	Misuse

	// Default leaves out leaks, which many correct tests have.
	Default = Race | Deadlock | Misuse
	All     = Race | Deadlock | Leak | Misuse
)

// names are in the order of the bits.
func names() []string { return []string{"race", "deadlock", "leak", "misuse"} }

// Has reports whether s has any of the checks of other.
func (s Set) Has(other Set) bool { return s&other != 0 }

// String returns the list that [Set.Set] reads.
func (s Set) String() string {
	if s == All {
		return "all"
	}
	return strings.Join(s.Names(), ",")
}

// Names returns those of the checks, which are those of the types of finding. The list is not nil.
func (s Set) Names() []string {
	list := []string{}
	for bit, name := range names() {
		if s.Has(1 << bit) {
			list = append(list, name)
		}
	}
	return list
}

// Set replaces s with the checks of a list such as "race,deadlock" or "all".
func (s *Set) Set(list string) error {
	var set Set
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		if bit := slices.Index(names(), name); bit >= 0 {
			set |= 1 << bit
		} else if name == "all" {
			set = All
		} else {
			return fmt.Errorf("unknown check %q; want %s or all, with commas between them", name, strings.Join(names(), ", "))
		}
	}
	*s = set
	return nil
}
