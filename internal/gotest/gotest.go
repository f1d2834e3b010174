// Package gotest knows go test's flags and output. It reads and edits [Args], and puts findings
// into the output of a test binary that has already exited, as if its tests had failed on them.
//
// A [Writer] passes the output on as it comes, and holds back only the lines
// that a finding could make untrue. For people, that is the closing PASS. For
// test2json it is also each test's result, since tools believe the first one.
package gotest

import "io"

// A Failure is the report of a finding, and the tests that it fails.
type Failure struct {
	Report string   // whole lines
	Tests  []string // full names, such as TestA/sub; none if it is outside any test
	What   string   // such as "data race"
}

// A Writer filters the standard output of one test binary. It is not safe for
// concurrent use, so give exec.Cmd the same Writer for both streams, or for one.
type Writer struct {
	filter filter
	out    *output
}

// A filter handles one of the two forms of test output.
type filter interface {
	write(p []byte)
	finish(failures []Failure, failed bool)
}

// New returns a Writer to w, for a test binary that is run with args.
func New(w io.Writer, args []string) *Writer {
	out := &output{w: w}
	if framesOutput(args) {
		return &Writer{newFramed(out), out}
	}
	return &Writer{newPlain(out), out}
}

func (w *Writer) Write(p []byte) (int, error) {
	w.filter.write(p)
	if err := w.out.flush(); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Finish writes what was held back, with the failures in it. Call it once, after
// the binary has exited in any way. The closing line becomes FAIL if there is a
// failure, or if failed says that the run fails for another reason.
func (w *Writer) Finish(failures []Failure, failed bool) error {
	w.filter.finish(failures, failed || len(failures) > 0)
	return w.out.flush()
}

// An output gathers what one call produces into one write.
type output struct {
	w       io.Writer
	buf     []byte
	midLine bool // the last byte was not a newline
}

func (o *output) write(p []byte) {
	if len(p) > 0 {
		o.buf = append(o.buf, p...)
		o.midLine = p[len(p)-1] != '\n'
	}
}

func (o *output) print(parts ...string) {
	for _, part := range parts {
		o.write([]byte(part))
	}
}

// endLine finishes a line that the binary left open.
func (o *output) endLine() {
	if o.midLine {
		o.print("\n")
	}
}

func (o *output) flush() error {
	if len(o.buf) == 0 {
		return nil
	}
	_, err := o.w.Write(o.buf)
	o.buf = o.buf[:0]
	return err
}
