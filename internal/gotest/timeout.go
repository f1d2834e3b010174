package gotest

import "time"

// KilledAfter returns how long go test lets a binary with these arguments run before it kills that, or
// 0 for ever. It allows a tenth more than -timeout, or a minute more, and sets no limit for benchmarks and fuzzing.
func (a Args) KilledAfter() time.Duration {
	timeout, _ := time.ParseDuration(a.Value("test.timeout", nil)) // the test has said what is wrong with it
	if timeout <= 0 || a.Value("test.bench", nil) != "" || a.Value("test.fuzz", nil) != "" {
		return 0
	}
	return timeout + max(timeout/10, time.Minute)
}
