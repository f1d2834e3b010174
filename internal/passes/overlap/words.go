package overlap

import (
	"regexp"
	"slices"

	"github.com/racecheck/racecheck/internal/passes/flow"
)

// A vocabulary recognizes the names and comments that tell of a protocol.
type vocabulary struct {
	starts, stops, sets *regexp.Regexp // names of functions
	deliberate, timed   *regexp.Regexp // comments on a statement, and on a function
}

func newVocabulary() vocabulary {
	return vocabulary{
		starts: regexp.MustCompile(`^(?i:start|open|init|initialize|lazy|prepare|ensure|setup|configure|` +
			`connect|dial|serve|listen|run|build|bootstrap|handshake)([A-Z]|$)`),
		stops: regexp.MustCompile(`^(Close|Stop|Shutdown|Destroy|Release|Clean|Cleanup)([A-Z]|$)`),
		sets:  regexp.MustCompile(`^(Set|With|Register|On|Use|Enable|Disable)([A-Z]|$)`),
		deliberate: regexp.MustCompile(`(?i)checklocksignore|\b(safe (to|because|since)|no need (to|for)|` +
			`no race|no lock(ing)? (is )?(needed|required)|(only|single) (one )?(goroutine|writer))\b`),
		timed: regexp.MustCompile(`(?i)\b(only|must|should)\b[^.]*\b(called|used|valid|invoked|call|set)\b` +
			`[^.]*\b(before|after|once|prior|during|concurrently)\b|\bfor (use in )?(tests|testing)\b`),
	}
}

// timed reports whether the comment of a function on a way says when it may be called.
func (j *Judge) timed(o flow.Origin) bool {
	return slices.ContainsFunc(o.Frames, func(f flow.Frame) bool { return j.words.timed.MatchString(f.Fn.Doc()) })
}
