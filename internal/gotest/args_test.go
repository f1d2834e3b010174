package gotest

import (
	"slices"
	"testing"
)

func TestSplitUndoesQuote(t *testing.T) {
	words := []string{"plain", "", "two words", "Ada's", `"quoted"`, `C:\Program Files\go`, "tab\t"}
	if got := Split(Quote(words...)); !slices.Equal(got, words) {
		t.Errorf("got %q, want %q", got, words)
	}
}

func TestPackages(t *testing.T) {
	for line, want := range map[string]string{
		"-v -run Name ./a ./b -count 2": "./a ./b",
		"-test.short a.go b.go":         "a.go b.go",
		"./a -golden want.go":           "./a",
		"./a -v input.go":               "./a",
		"-golden want.go":               "",
		"-args ./a":                     "",
	} {
		if got := Quote(Split(line).Packages()...); got != want {
			t.Errorf("the packages of %s are %s, want %s", line, got, want)
		}
	}
}
