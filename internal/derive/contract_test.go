package derive

import "testing"

func TestWhatDocsSay(t *testing.T) {
	for doc, want := range map[string]string{
		"A Cache is safe for concurrent use by multiple goroutines.":          "promise",
		"Its methods may be called concurrently.":                             "promise",
		"Cache is a thread-safe LRU.":                                         "promise",
		"A Reader is not safe for concurrent use.":                            "no",
		"It isn't goroutine-safe.":                                            "no",
		"Connections support one concurrent reader.":                          "no",
		"It must be used from a single goroutine.":                            "no",
		"SetLimit must be called before the first Allow.":                     "no",
		"Close should only be called once.":                                   "no",
		"The caller must hold the lock.":                                      "no",
		"New starts at least one goroutine, so Stop should be called at last": "",
		"Get does not block. It is safe to ignore the result.":                "",
	} {
		got := ""
		if forbids.MatchString(doc) || restricts.MatchString(doc) {
			got = "no"
		} else if promises.MatchString(doc) {
			got = "promise"
		}
		if got != want {
			t.Errorf("%q says %q, want %q", doc, got, want)
		}
	}
}
