package gotest

import (
	"slices"
	"strings"
	"testing"
)

func TestSummaries(t *testing.T) {
	const event = `{"Time":"2026-01-02T03:04:05Z","Action":"output","Package":"m/a","Output":"`
	var given, want string
	for _, line := range [][2]string{
		{"ok  \tm/a\t0.012s\n", "ok  \tm/a\t(cached)\n"},
		{"ok  \tm/a\t0.012s\tcoverage: 50.0% of statements [no tests to run]\n", "ok  \tm/a\t(cached)\tcoverage: 50.0% of statements [no tests to run]\n"},
		{event + `ok  \tm/a\t0.012s\n"}` + "\n", event + `ok  \tm/a\t(cached)\n"}` + "\n"},
		{"ok  \tm/b\t0.012s\n"},
		{"FAIL\tm/a\t0.012s\n"},
		{"a test says ok  \tm/a\t0.012s\n"},
		{event + `a test says ok  \tm/a\t0.012s\n"}` + "\n"},
		{"ok"},
	} {
		if given += line[0]; line[1] == "" {
			line[1] = line[0]
		}
		want += line[1]
	}
	for size := 1; size <= len(given); size++ {
		var got strings.Builder
		s := NewSummaries(&got, func(pkg string) bool { return pkg == "m/a" })
		for piece := range slices.Chunk([]byte(given), size) {
			if _, err := s.Write(piece); err != nil {
				t.Fatal(err)
			}
		}
		if err := s.Finish(); err != nil || got.String() != want {
			t.Fatalf("in pieces of %d: %v\n%s", size, err, &got)
		}
	}
}

func TestSummariesPassProgressOn(t *testing.T) {
	var got strings.Builder
	if _, err := NewSummaries(&got, nil).Write([]byte("waiting...")); err != nil || got.String() != "waiting..." {
		t.Errorf("got %q, %v", &got, err)
	}
}
