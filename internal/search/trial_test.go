package search

import (
	"strings"
	"testing"
)

func TestSpecsOf(t *testing.T) {
	for tests, want := range map[string]string{
		"":                "TestA/x TestA/y TestB/x",
		"TestA/x":         "TestA/x TestB/x",
		"TestA/x TestA":   "TestA/x TestA/y TestB/x",
		"TestA/y TestB/z": "TestA/y",
	} {
		var got []string
		specs := specsOf(strings.Fields(tests))
		for spec := range strings.FieldsSeq("TestA/x TestA/y TestB/x") {
			if specs.Includes(spec) {
				got = append(got, spec)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q runs %v", tests, got)
		}
	}
}
