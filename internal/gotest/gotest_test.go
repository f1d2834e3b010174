package gotest

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
)

func raceIn(tests ...string) []Failure {
	return []Failure{{Report: "REPORT\n", Tests: tests, What: "data race"}}
}

// filtered passes input through a Writer in writes of the given size. It
// returns what came out before Finish, and all that came out.
func filtered(t *testing.T, flag, input string, size int, races []Failure, failed bool) (streamed, all string) {
	t.Helper()
	var out strings.Builder
	w := New(&out, []string{flag})
	for chunk := range slices.Chunk([]byte(input), size) {
		if n, err := w.Write(chunk); n != len(chunk) || err != nil {
			t.Fatalf("Write = %d, %v", n, err)
		}
	}
	streamed = out.String()
	if err := w.Finish(races, failed); err != nil {
		t.Fatal(err)
	}
	return streamed, out.String()
}

func TestCleanOutputIsStreamedUnchanged(t *testing.T) {
	for _, c := range []struct{ streamed, held string }{
		{"", ""},
		{"hello\nworking...", ""},
		{"hello\n", "PASS\n"},
		{"", "PASS\ncoverage: 80.0% of statements\nteardown\n"},
		{"--- FAIL: TestA (0.00s)\n", "FAIL\n"},
		{"PASS\nmore\n", "PASS\n"},
		{"PASS\n--- PASS: TestA (0.00s)\n=== RUN   TestB\n", ""},
		{"PASSWORD: ", ""},
		{"one\n", "PA"},
		{"case 1: PASS\ncase 2: ", ""},
		{strings.Repeat("x", 3*maxVerdict) + "\n", "PASS\n"},
	} {
		for _, size := range []int{1, 3, 1 << 16} {
			streamed, all := filtered(t, "", c.streamed+c.held, size, nil, false)
			if streamed != c.streamed || all != c.streamed+c.held {
				t.Errorf("in writes of %d: streamed %q of %q, want %q and then %q", size, streamed, all, c.streamed, c.held)
			}
		}
	}
}

func TestPlainFailures(t *testing.T) {
	const note = "    racecheck: data race found in the recording of this test\n"
	for _, c := range []struct {
		name, input string
		races       []Failure
		want        string
	}{
		{"race", "log\nPASS\ncoverage: 5%\n", raceIn("TestA"), "log\nREPORT\n--- FAIL: TestA (0.00s)\n" + note + "FAIL\ncoverage: 5%\n"},
		{"no test", "PASS\n", raceIn(), "REPORT\nFAIL\n"},
		{"open line", "dots..PASS\ncoverage: 5%\n", raceIn(), "dots..\nREPORT\nFAIL\ncoverage: 5%\n"},
		{"already failed", "FAIL\n", raceIn(), "REPORT\nFAIL\n"},
		{"killed", "half a li", raceIn(), "half a li\nREPORT\nFAIL\n"},
		{"failed for another reason", "PASS\nleak\n", nil, "FAIL\nleak\n"},
		{"crash", "panic: boom\n", nil, "panic: boom\n"},
		{
			"subtests", "--- PASS: TestA (1.50s)\n    --- PASS: TestA/x (1.25s)\nPASS\n", raceIn("TestA/x/y/z", "TestA-2"),
			"--- PASS: TestA (1.50s)\n    --- PASS: TestA/x (1.25s)\nREPORT\n--- FAIL: TestA (1.50s)\n    --- FAIL: TestA/x (1.25s)\n" +
				"        --- FAIL: TestA/x/y/z (0.00s)\n        " + note + "--- FAIL: TestA-2 (0.00s)\n" + note + "FAIL\n",
		},
	} {
		if _, got := filtered(t, "", c.input, 1<<16, c.races, true); got != c.want {
			t.Errorf("%s: got\n%swant\n%s", c.name, got, c.want)
		}
	}
}

func TestFramedOutputStreamsAllButResults(t *testing.T) {
	const before, result, after = "\x16=== RUN   TestA\nhalf", "\x16--- PASS: TestA (0.00s)\n", "\x16=== RUN   TestB\nPASS\nworking"
	for _, size := range []int{1, 7, 1 << 16} {
		streamed, all := filtered(t, jsonFlag, before+result+after+"\x16PASS\n", size, nil, false)
		if streamed != before+after || all != before+after+result+"\x16PASS\n" {
			t.Errorf("in writes of %d: streamed %q of %q", size, streamed, all)
		}
	}
}

func TestLoggedMarkersAreText(t *testing.T) {
	const logged, result = "log: \x1b\x16--- PASS: TestA (0.00s)\n\x1b\x1b", "\x16--- PASS: TestB (0.00s)\n"
	for _, size := range []int{1, 2, 1 << 16} {
		if streamed, _ := filtered(t, jsonFlag, logged+result, size, nil, false); streamed != logged {
			t.Errorf("in writes of %d: streamed %q", size, streamed)
		}
	}
}

func TestHeldOutputIsBounded(t *testing.T) {
	const run, pass = "\x16=== RUN   TestA\n", "\x16--- PASS: TestA (0.00s)\n"
	for _, c := range []struct{ flag, input string }{
		{"", "PASS\n" + strings.Repeat("x", maxTail+1)},
		{jsonFlag, run + pass + run + strings.Repeat("x", maxQueued+1)},
	} {
		streamed, all := filtered(t, c.flag, c.input, 1<<20, raceIn("TestA"), true)
		if streamed != c.input || !strings.Contains(all[len(streamed):], "--- FAIL: TestA") {
			t.Errorf("%q: streamed %d of %d bytes, and then %.200q", c.flag, len(streamed), len(c.input), all[len(streamed):])
		}
	}
}

func TestWriteErrorIsReturned(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if _, err := New(w, nil).Write([]byte("x")); err == nil {
		t.Error("no error from a closed pipe")
	}
}

func FuzzCleanOutputIsUnchanged(f *testing.F) {
	f.Add("a\nPASS\ncoverage: 1%\nFAILPASS\nP", 2)
	f.Add("\x16=== RUN   T\n\x16\x16--- PASS: T (0s)\nx\x16PASS\n\x16", 3)
	f.Fuzz(func(t *testing.T, input string, size int) {
		if _, got := filtered(t, "", input, max(1, size), nil, false); got != input {
			t.Errorf("got %q", got)
		}
		// Results move in framed output, but no byte is lost.
		if _, got := filtered(t, jsonFlag, input, max(1, size), nil, false); len(got) < len(input) {
			t.Errorf("framed: got %q", got)
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	chunk := bytes.Repeat([]byte("    cache_test.go:41: a line that a test logs, of a usual length\n"), 500)
	for _, flag := range []string{"-test.v=true", jsonFlag} {
		b.Run(flag, func(b *testing.B) {
			w := New(io.Discard, []string{flag})
			b.SetBytes(int64(len(chunk)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := w.Write(chunk); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
