package checks

import (
	"flag"
	"strings"
	"testing"
)

var _ flag.Value = new(Set)

func TestListReplacesTheDefault(t *testing.T) {
	for list, want := range map[string]Set{
		"deadlock":        Deadlock,
		"race,deadlock":   Race | Deadlock,
		" misuse , leak ": Leak | Misuse,
		"leak,leak":       Leak,
		"all":             All,
		"all,leak":        All,
	} {
		got := Race
		if err := got.Set(list); err != nil || got != want {
			t.Errorf("%q gives %v, error %v; want %v", list, got, err, want)
		}
	}
}

func TestEverySetSurvivesItsString(t *testing.T) {
	for want := Set(1); want <= All; want++ {
		var got Set
		if err := got.Set(want.String()); err != nil || got != want {
			t.Errorf("%q gives %04b, error %v; want %04b", want, got, err, want)
		}
	}
}

func TestUnknownNameIsRefused(t *testing.T) {
	for list, name := range map[string]string{"deadlocks": `"deadlocks"`, "leak,lock": `"lock"`, "": `""`, "leak,": `""`} {
		got := Race
		if err := got.Set(list); err == nil || !strings.Contains(err.Error(), name) || got != Race {
			t.Errorf("%q gives %v, error %v; want no change, and an error that names %s", list, got, err, name)
		}
	}
}
