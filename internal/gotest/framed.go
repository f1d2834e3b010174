package gotest

import (
	"bytes"
	"maps"
	"slices"
	"strings"
)

const (
	// marker starts each line of package testing under -test.v=test2json.
	marker = "\x16"
	// escape, since Go 1.27, precedes a marker or an escape that a test logs.
	escape = "\x1b"
	// maxQueued is how much output may wait behind a repeated test.
	maxQueued = 64 << 20
)

// A framed filter handles the output that test2json reads.
//
// It holds back every test's result. When -count runs a test again, tools pair
// each result with the run before it, so from then on all output waits in the
// queue too. So does all output after the closing line.
type framed struct {
	out     *output
	frame   []byte          // an unfinished line that starts with the marker
	escaped bool            // the last byte was an escape
	queue   []entry         // what is held back
	queued  int             // the bytes of text in the queue
	waiting bool            // all output joins the queue
	ended   map[string]bool // each test that has started: is its result in the queue?
	owner   string          // the test whose result was taken out just before this point
}

// An entry is text that is held back.
type entry struct {
	text    []byte
	verdict verdict // set if the text is a test's result
	closing bool    // the text is the closing PASS or FAIL
}

func newFramed(out *output) *framed {
	return &framed{out: out, ended: map[string]bool{}}
}

func (f *framed) write(p []byte) {
	for len(p) > 0 {
		if len(f.frame) == 0 {
			text := p[:f.textLength(p)]
			f.passText(text)
			if p = p[len(text):]; len(p) == 0 {
				return
			}
			f.frame, p = append(f.frame, marker...), p[1:]
		}
		end := bytes.IndexAny(p, "\n"+marker)
		switch {
		case end < 0:
			end = len(p)
		case p[end] == '\n':
			end++
		}
		f.frame, p = append(f.frame, p[:end]...), p[end:]
		if len(p) > 0 || bytes.HasSuffix(f.frame, []byte("\n")) || len(f.frame) > maxVerdict {
			f.readFrame(f.frame)
			f.frame = f.frame[:0]
		}
	}
}

// textLength returns how much of p comes before a marker that is not escaped.
func (f *framed) textLength(p []byte) int {
	for n := 0; ; n++ {
		text, _, found := bytes.Cut(p[n:], []byte(marker))
		n += len(text)
		before := len(bytes.TrimRight(text, escape))
		odd := (len(text)-before)%2 == 1
		f.escaped = odd != (f.escaped && before == 0)
		if !found || !f.escaped {
			return n
		}
		f.escaped = false
	}
}

func (f *framed) readFrame(frame []byte) {
	line, whole := strings.CutSuffix(string(frame[1:]), "\n")
	v, isVerdict := parseVerdict(line)
	started, isRun := strings.CutPrefix(line, "=== RUN   ")
	switch {
	case whole && isVerdict:
		f.ended[v.test] = true
		f.queue = append(f.queue, entry{text: slices.Clone(frame), verdict: v})
		if !f.waiting {
			f.owner = v.test
		}
		return
	case whole && (line == "PASS" || line == "FAIL"):
		f.waiting, f.owner = true, ""
		f.queue = append(f.queue, entry{text: slices.Clone(frame), closing: true})
		return
	case whole && isRun:
		f.waiting = f.waiting || f.ended[started]
		f.ended[started] = false
	}
	f.owner = ""
	f.pass(frame)
}

// passText sends on what a test printed. A result line also tells test2json
// whose output follows, such as a panic, so one that is held needs a stand-in.
func (f *framed) passText(text []byte) {
	if len(text) == 0 {
		return
	}
	if f.owner != "" {
		f.attribute(f.owner)
		f.owner = ""
	}
	f.pass(text)
}

func (f *framed) pass(text []byte) {
	if !f.waiting {
		f.out.write(text)
		return
	}
	f.queue = append(f.queue, entry{text: slices.Clone(text)})
	if f.queued += len(text); f.queued > maxQueued {
		// These runs are let go as they are. A finding fails the test's later ones.
		for _, e := range f.queue {
			f.out.write(e.text)
		}
		maps.DeleteFunc(f.ended, func(_ string, ended bool) bool { return ended })
		f.queue, f.queued, f.waiting = nil, 0, false
	}
}

// attribute makes what follows the output of a test, or of the package.
func (f *framed) attribute(test string) {
	f.out.print(marker, "=== NAME  ", test, "\n")
}

func (f *framed) finish(failures []Failure, failed bool) {
	f.passText(f.frame)
	end := ending{framed: f, reports: map[string]string{}, failing: map[string]bool{}}
	for _, failure := range failures {
		end.add(failure)
	}
	closed := false
	for _, e := range f.queue {
		switch {
		case e.closing && failed && !closed:
			end.failPackage()
			closed = true
		case end.failing[e.verdict.test]:
			end.failTest(e.verdict)
		default:
			f.out.write(e.text)
		}
	}
	switch {
	case closed:
	case len(failures) > 0:
		end.failPackage()
	case len(f.queue) > 0 && f.queue[len(f.queue)-1].verdict.test != "" && f.owner == "":
		// After a crash, the go command's "exit status 2" is not about the test
		// whose result happens to be last.
		f.attribute("")
	}
}

// An ending writes the failures that findings cause.
type ending struct {
	*framed
	reports map[string]string // by test; "" is the package
	failing map[string]bool   // the failures' tests and their ancestors
}

func (e ending) add(failure Failure) {
	if len(failure.Tests) == 0 {
		e.reports[""] += failure.Report
	}
	for _, test := range failure.Tests {
		e.reports[test] += failure.Report
		for name := range lineage(test, e.ran) {
			e.failing[name] = true
		}
	}
}

func (e ending) ran(test string) bool {
	_, ok := e.ended[test]
	return ok
}

func (e ending) failTest(v verdict) {
	if report := e.reports[v.test]; report != "" {
		e.attribute(v.test)
		e.out.print(report)
		e.reports[v.test] = "racecheck: reported with the first run of this test\n"
	}
	e.out.print(marker, v.failure())
}

// failPackage first fails the tests that got no result from the binary:
// benchmarks, and tests that a crash or a timeout cut short.
func (e ending) failPackage() {
	tests := slices.SortedFunc(maps.Keys(e.failing), parentsFirst)
	for _, test := range tests {
		if !e.ran(test) {
			e.out.print(marker, "=== RUN   ", test, "\n")
		}
	}
	for _, test := range slices.Backward(tests) {
		if !e.ended[test] {
			e.failTest(verdict{test, unknownElapsed})
		}
	}
	e.attribute("")
	e.out.print(e.reports[""], marker, "FAIL\n")
}
