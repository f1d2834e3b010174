package source

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEndless(t *testing.T) {
	receive, sleep, second := Wait{}, Wait{Asleep: true}, Wait{TimerCases: 0b10}
	onTick := func(body string) string { return "for { select { case <-s.done: return; case <-tick: " + body + " } }" }
	for _, test := range []struct {
		code string
		wait Wait
		want bool
	}{
		{"for range tick { work() }", receive, true},
		{"for range tick { close(c); c <- 1 }", receive, true},
		{"for range tick { if work() { break } }", receive, false},
		{"for range tick { for { break }; func() { return }() }", receive, true},
		{"for range 3 { <-tick }", receive, false},
		{"for range 3 { time.Sleep(d) }", sleep, false},
		{"for running() { time.Sleep(d) }", sleep, false},
		{"for { time.Sleep(d) }", sleep, true},
		{"for { time.Sleep(d); runtime.Goexit() }", sleep, false},
		{"for { go func() { time.Sleep(d) }() }", sleep, false},
		{"time.Sleep(d)", sleep, false},
		{onTick("work()"), second, true},
		{onTick("work()"), Wait{TimerCases: 0b01}, false},
		{onTick("break"), second, true},
		{onTick("break outer"), second, false},
		{onTick("cancel()"), second, false},
		{onTick("s.done = nil"), second, false},
		{onTick("s.expire()"), second, false},
		{"for { select { case c <- 1: return; case <-c: return; case <-tick: } }", second, true},
	} {
		path := filepath.Join(t.TempDir(), "p.go")
		text := "package p\nfunc f() { " + test.code + " }\nfunc work() { work() }\nfunc (s *S) expire() { s.done <- 1 }\n"
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if test.wait.Line = 2; OnDisk(nil).Endless(path, test.wait) != test.want {
			t.Errorf("%s: want %t", test.code, test.want)
		}
	}
}
