package overlap

import (
	"regexp"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// A vocabulary recognizes the names and comments that tell of a protocol.
type vocabulary struct {
	starts, stops, reuses, sets *regexp.Regexp // names of functions
	shared, unshared            *regexp.Regexp // comments that allow concurrent use, and that forbid it
	cursor                      *regexp.Regexp // the name of a type
	deliberate, confined        *regexp.Regexp // comments on a statement
	timed, limited              *regexp.Regexp // comments on a function, and on a variable
}

func newVocabulary() vocabulary {
	const confined = `(only|single|same|one) (goroutine|thread|writer)`
	return vocabulary{
		starts:   regexp.MustCompile(`^(?i:start|open|init|lazy|prepare|ensure|initial|initialize|setup|configure|connect|dial|serve|listen|listener|accept|activate|run|build|bootstrap|handshake)([A-Z]|$)|Handshake`),
		stops:    regexp.MustCompile(`^(?i:close|disconnect|stop|shutdown|destroy|dispose|terminate|teardown|fini|finalize|cleanup)([A-Z]|$)`),
		reuses:   regexp.MustCompile(`^(reset|recycle|reuse)$`),
		sets:     regexp.MustCompile(`^(Set|With|Register|On|Use|Enable|Disable|Notify)([A-Z]|$)|^Add.*(Hook|Handler|Callback|Listener|Middleware)`),
		shared:   regexp.MustCompile(`(?i)\b(thread|goroutine|concurrency|concurrent)[- ]?safe|\bsafe (for|to) [^.]{0,40}(concurrent|goroutines|simultaneous)`),
		unshared: regexp.MustCompile(`(?i)(\bnot|n't|\bnon)\b[^.]{0,30}safe\b`),
		cursor:   regexp.MustCompile(`(?i)(iter|iterator|cursor)$`),
		deliberate: regexp.MustCompile(`(?i)\b(safe(ly)? (to|because|since|as|here)|can safely|(is|it's|are) (safe|ok|okay|fine)\b|no need (to|for)|(not|n't) (need|require)` +
			`|checklocksignore|no (lock|locking|mutex|synchronization) (is )?(needed|required|necessary)|no race|must be (locked|held) (when|by)|expected to hold|no longer (be |being )?(written|read|used|accessed|modified)|lock(ing)? is(n't| not)|` + confined + `)`),
		confined: regexp.MustCompile(`(?i)\b` + confined),
		timed: regexp.MustCompile(`(?i)\b(only|must|should)\b[^.]*\b(called|used|valid|invoked|call|set)\b[^.]*\b(before|after|once|prior|during|concurrently)\b` +
			`|\bfor (use in )?(tests|testing)\b|\bnot (goroutine|thread|concurrency|concurrent)[- ]?safe|\b(no|not [^.]*any) other\b[^.]*\b(running|concurrent)`),
		limited: regexp.MustCompile(`(?i)\b(only (be )?(accessed|used|written|read|set|modified|touched)|(accessed|used|written|modified) only|owned by|immutable|read-only|(set|written) once|never (changes|modified)|without (holding|the lock|lock))`),
	}
}

// commentReach is how many lines above an access a comment may end and still be about it.
const commentReach = 4

// timed reports whether the comment of fn says when it may be called.
func (j *Judge) timed(fn *flow.Func) bool { return j.words.timed.MatchString(fn.Doc()) }

// promises reports whether a comment allows concurrent use.
func (j *Judge) promises(doc string) bool {
	return j.words.shared.MatchString(doc) && !j.words.unshared.MatchString(doc)
}

// stops reports whether the name of fn says that it ends the use of a value.
func (j *Judge) stops(fn *flow.Func) bool { return j.words.stops.MatchString(fn.SSA.Name()) }

// Confined reports whether the comment on a write says that its variable is one goroutine's.
func (j *Judge) Confined(w *flow.Access) bool {
	return w.Write && diagnose.Remarked(j.pass, w.Fn.SSA.Pos(), w.Pos, commentReach, j.words.confined)
}
