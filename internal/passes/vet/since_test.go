package vet

import (
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/source"
)

func TestWithoutOld(t *testing.T) {
	const base = "package p\nfunc F() {\n\tuse(s.a)\n}\n"
	const said = "S.a is guarded in 3 of 4 accesses, as at old.go:7"
	type at struct {
		line    int
		message string
	}
	for name, c := range map[string]struct {
		text string
		now  []at
		want []int
	}{
		"moved, with other counts": {"package p\n\nfunc G() {\n\tuse(s.a)\n}\n", []at{{4, "S.a is guarded in 5 of 6 accesses, as at new.go:9"}}, nil},
		"edited":                   {"package p\nfunc F() {\n\tx := s.a\n}\n", []at{{3, said}}, nil},
		"field renamed":            {"package p\nfunc F() {\n\tuse(s.b)\n}\n", []at{{3, "S.b is guarded"}}, nil},
		"one more above it":        {"package p\nfunc F() {\n\tx := s.a\n\tuse(s.a)\n}\n", []at{{3, said}, {4, said}}, []int{3}},
		"copied":                   {"package p\nfunc E() {\n\tuse(s.a)\n}\nfunc F() {\n\tuse(s.a)\n}\n", []at{{3, said}, {6, said}}, []int{3}},
		"fixed, and made anew":     {"package p\nfunc G() {\n\tx := s.a\n}\n", []at{{3, said}}, []int{3}},
	} {
		files := source.NewFiles(func(path string) ([]byte, error) {
			return []byte(map[string]string{"old.go": base, "new.go": c.text}[path]), nil
		})
		var now []Finding
		for _, f := range c.now {
			now = append(now, Finding{Posn: Position{"new.go", f.line, 1}, Message: f.message})
		}
		var got []int
		for _, f := range withoutOld(now, []Finding{{Posn: Position{"old.go", 3, 1}, Message: said}}, files) {
			got = append(got, f.Posn.Line)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the new ones are at %v, want %v", name, got, c.want)
		}
	}
}
