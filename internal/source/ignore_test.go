package source

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const text = `package p

func f() {
	a++ //racecheck:ignore same line
	b++
	//racecheck:ignore	line above
	c++
	d++
	e++ //racecheck:ignore
	s := "//racecheck:ignore in a string"
	g++ //racecheck:ignored another word
	//racecheck:ignore the one with a reason wins
	h++ //racecheck:ignore
//line other.go:100
	i++ //racecheck:ignore lines as the editor counts
}
`

func TestReason(t *testing.T) {
	want := map[int]string{4: "same line", 7: "line above", 13: "the one with a reason wins", 15: "lines as the editor counts"}
	for name, ending := range map[string]string{"LF": "\n", "CRLF": "\r\n"} {
		t.Run(name, func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "p.go")
			if err := os.WriteFile(file, []byte(strings.ReplaceAll(text, "\n", ending)), 0o600); err != nil {
				t.Fatal(err)
			}
			f := OnDisk(nil).Open(file)
			for line := 1; line <= 17; line++ {
				got, err := f.Ignored(line)
				if got != want[line] || errors.Is(err, ErrNoReason) != (line == 9) {
					t.Errorf("line %d: got %q, %v; want %q", line, got, err, want[line])
				}
			}
		})
	}
}

func TestMissingFileSilencesNothing(t *testing.T) {
	if got, err := OnDisk(nil).Open(filepath.Join(t.TempDir(), "gone.go")).Ignored(1); got != "" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}
