package gotest

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"
)

const (
	// maxTail is how much may follow a PASS line before it is taken for a
	// test's own output.
	maxTail = 1 << 20
	// maxVerdict is the length of the longest result line that is understood.
	maxVerdict = 4096
	// closingSize is the length of "PASS\n" and of "FAIL\n".
	closingSize = 5
)

// A plain filter handles the output that people read, with or without -v.
//
// Nothing marks the closing line: a test can print PASS too, and TestMain can
// print after it. So each PASS or FAIL is held with what follows it, until the
// output shows that tests are still running.
type plain struct {
	out     *output
	line    []byte            // the start of the current line, up to maxVerdict bytes
	unsent  []byte            // the current line, while it may yet be a closing one
	held    []byte            // a closing line and what follows it
	joined  bool              // the held line came after output with no newline
	elapsed map[string]string // of each test that has a result line
}

func newPlain(out *output) *plain {
	return &plain{out: out, elapsed: map[string]string{}}
}

func (f *plain) write(p []byte) {
	for piece := range bytes.Lines(p) {
		f.writePiece(piece)
	}
}

// writePiece takes a line, or a part of one.
func (f *plain) writePiece(piece []byte) {
	startsLine := len(f.line) == len(f.unsent)
	f.line = append(f.line, piece[:min(len(piece), maxVerdict-len(f.line))]...)
	if len(f.unsent) > 0 {
		piece, f.unsent = append(f.unsent, piece...), nil
	}
	if piece[len(piece)-1] != '\n' {
		if startsLine && (bytes.HasPrefix([]byte("PASS"), piece) || bytes.HasPrefix([]byte("FAIL"), piece)) {
			f.unsent = slices.Clone(piece)
		} else {
			f.pass(piece)
		}
		return
	}
	if bytes.HasSuffix(piece, []byte("PASS\n")) || bytes.HasSuffix(piece, []byte("FAIL\n")) {
		before := len(piece) - closingSize
		f.release()
		f.out.write(piece[:before])
		f.held, f.joined = append(f.held, piece[before:]...), len(f.line) > closingSize
	} else {
		f.pass(piece)
		f.readLine(bytes.TrimLeft(f.line, " "))
	}
	f.line = f.line[:0]
}

// pass sends on a piece of the current line, unless it follows a closing line.
func (f *plain) pass(piece []byte) {
	if len(f.held) == 0 {
		f.out.write(piece)
		return
	}
	f.held = append(f.held, piece...)
	// A line that merely ends in PASS is most likely a test's own.
	const coverage = "coverage: "
	n := min(len(f.line), len(coverage))
	if len(f.held) > maxTail || f.joined && string(f.line[:n]) != coverage[:n] {
		f.release()
	}
}

// readLine notes what a line of package testing says.
func (f *plain) readLine(line []byte) {
	if !bytes.HasPrefix(line, []byte("--- ")) && !bytes.HasPrefix(line, []byte("=== ")) {
		return
	}
	text := string(line)
	v, isVerdict := parseVerdict(text)
	if isVerdict {
		f.elapsed[v.test] = v.elapsed
	}
	if isVerdict || strings.HasPrefix(text, "=== RUN ") || strings.HasPrefix(text, "=== CONT ") {
		f.release()
	}
}

func (f *plain) release() {
	f.out.write(f.held)
	f.held = f.held[:0]
}

func (f *plain) finish(failures []Failure, failed bool) {
	f.pass(f.unsent)
	if !failed || len(f.held) == 0 && len(failures) == 0 {
		f.release()
		return
	}
	if len(failures) > 0 {
		f.out.endLine()
		for _, failure := range failures {
			f.out.print(failure.Report)
		}
		f.printFailures(failures)
	}
	f.out.print("FAIL\n")
	f.out.write(f.held[min(len(f.held), closingSize):])
}

// printFailures lists the failures' tests as package testing does, each subtest
// below its parent.
func (f *plain) printFailures(failures []Failure) {
	depth, racy := map[string]int{}, map[string]string{}
	for _, failure := range failures {
		for _, test := range failure.Tests {
			racy[test] = cmp.Or(racy[test], failure.What)
			for i, name := range slices.Collect(lineage(test, func(name string) bool { return f.elapsed[name] != "" })) {
				depth[name] = i
			}
		}
	}
	for _, name := range slices.SortedFunc(maps.Keys(depth), parentsFirst) {
		indent := strings.Repeat("    ", depth[name])
		f.out.print(indent, verdict{name, cmp.Or(f.elapsed[name], unknownElapsed)}.failure())
		if racy[name] != "" {
			f.out.print(indent, "    racecheck: ", racy[name], " found in the recording of this test\n")
		}
	}
}

func parentsFirst(a, b string) int {
	return slices.Compare(strings.Split(a, "/"), strings.Split(b, "/"))
}
