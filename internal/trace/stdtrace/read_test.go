package stdtrace

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/racecheck/racecheck/predict"
)

const sample = `T1|fork(2)|10
T1|acq(l)|11
T1|w(größe)|a.go:12
T1|rel(l)|13
T2|begin()|20
T2|r(größe)|21
T1|join(T2)|14
`

func mustRead(t *testing.T, text string) *Trace {
	t.Helper()
	trace, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

func zipped(text string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // a Builder cannot fail
	_ = w.Close()
	return out.String()
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text) // the text is valid
	return encoded
}

// spellings are the sample as people and programs save it.
func spellings() map[string]string {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }
	return map[string]string{
		"plain":               sample,
		"CR LF":               replace("\n", "\r\n"),
		"CR":                  replace("\n", "\r"),
		"CR CR LF":            replace("\n", "\r\r\n"),
		"no last newline":     strings.TrimSuffix(sample, "\n"),
		"Ctrl-Z":              sample + "\x1a",
		"byte-order mark":     "\uFEFF" + sample,
		"marks after cat":     replace("T2|b", "\uFEFFT2|b"),
		"spaces":              replace("|", " |\t", "(", " ( ", ")", " )\u00a0", "\n", " \n "),
		"upper case":          replace("fork", "FORK", "acq", "Acq", "w(", "W(", "begin", "BEGIN"),
		"fork by name":        replace("fork(2)", "fork(T2)"),
		"comments at ends":    replace("12\n", "12 # a|b\n", "14\n", "14\t//last\n"),
		"bare begin":          replace("begin()", "begin"),
		"UTF-16LE":            utf16(sample, unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":            utf16(sample, unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, unmarked":  utf16(sample, unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, unmarked":  utf16(sample, unicode.BigEndian, unicode.IgnoreBOM),
		"gzip":                zipped(sample),
		"gzip, in two pieces": zipped(sample[:20]) + zipped(sample[20:]),
		"gzip of UTF-16":      zipped(utf16(sample, unicode.LittleEndian, unicode.UseBOM)),
	}
}

func TestReadEverySpelling(t *testing.T) {
	want := []predict.Event{
		{Op: predict.Fork, Operand: 1}, {Op: predict.Acquire}, {Op: predict.Write}, {Op: predict.Release},
		{Op: predict.Nop, Thread: 1}, {Op: predict.Read, Thread: 1}, {Op: predict.Join, Operand: 1},
	}
	for name, text := range spellings() {
		for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
			got, err := Read(r)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if !slices.Equal(got.Events, want) || got.Line(6) != 7 || got.Location(2) != "a.go:12" || got.Location(6) != "14" || got.variables.list[0] != "größe" {
				t.Errorf("%s: got %+v", name, got)
			}
		}
	}
}

func TestBlankLinesKeepTheirNumbers(t *testing.T) {
	trace := mustRead(t, "\n \nT1|w(x)|1\r\n\r\nT2|w(x)|2\n\n")
	if trace.Line(0) != 3 || trace.Line(1) != 5 {
		t.Errorf("the events are on lines %v", trace.lines)
	}
	for line, want := range map[int]bool{0: false, 3: true, 4: false, 5: true, 6: false} {
		if e, ok := trace.EventAt(line); ok != want || ok && trace.Line(e) != line {
			t.Errorf("EventAt(%d) = %d, %v", line, e, ok)
		}
	}
}

func TestCommentsKeepTheirNumbers(t *testing.T) {
	trace := mustRead(t, "\uFEFF# THREAD|OP|LOCATION\nT1|w(x)|1\n#T1|w(x)|2\n\t// T2|w(x)|3\n//\nT1|w(#x)|4\n")
	if !slices.Equal(trace.lines, []int32{2, 6}) || len(trace.threads.list) != 1 || trace.variables.list[1] != "#x" {
		t.Errorf("got %+v", trace)
	}
}

func TestCommentMarksInALocation(t *testing.T) {
	for text, want := range map[string]string{
		"7 # why": "7", "a.go:7 // why": "a.go:7", " # why": "",
		"#7": "#7", "List#add": "List#add", "file://a.go:7": "file://a.go:7", "take #2.go:7": "take #2.go:7",
	} {
		if got := mustRead(t, "T1|w(x)|"+text).Location(0); got != want {
			t.Errorf("%q is the location %q, want %q", text, got, want)
		}
	}
}

func TestForkOperands(t *testing.T) {
	for text, want := range map[string]string{
		"T1|fork(2)|1\nT2|w(x)|2":           "T2",
		"1|fork(T2)|1\n2|w(x)|2":            "2",
		"main|fork(Timer)|1\nTimer|w(x)|2":  "Timer",
		"T1|fork(2)|1\nT2|w(x)|2\n2|w(x)|3": "2",
		"T1|fork(7)|1":                      "7",
	} {
		trace := mustRead(t, text)
		if got := trace.Thread(trace.Events[0].Operand); got != want {
			t.Errorf("%q forks %s, want %s", text, got, want)
		}
	}
}

func TestPositionsFollowLocations(t *testing.T) {
	locations := []string{"7", "07", "a.go:7", "123456789012", "0"}
	var text string
	for _, location := range slices.Concat(locations, locations, []string{"", ""}) {
		text += "T1|w(x)|" + location + "\n"
	}
	trace := mustRead(t, text)
	for i, location := range locations {
		if trace.Location(i) != location || trace.Positions[i] != trace.Positions[i+len(locations)] {
			t.Errorf("location %q became %q, in positions %v", location, trace.Location(i), trace.Positions)
		}
	}
	if got := len(slices.Compact(slices.Sorted(slices.Values(trace.Positions)))); got != len(locations)+2 {
		t.Errorf("%d positions; want one for each location, and one for each event without", got)
	}
}

// faults maps files to part of their error.
func faults() map[string]string {
	return map[string]string{
		"":                          "the trace has no events",
		"\n\n":                      "the trace has no events",
		"T1|w(x)|1\nT1|w(x)":        `line 2: want THREAD|OP(OPERAND)|LOCATION, but the line is "T1|w(x)"`,
		"# T1|w(x)|1\n// T2|w(x)|2": "the trace has no events",
		"T1|w(x)|1\n; T1|w(x)|2":    `line 2: a comment starts with # or //, but the line is "; T1|w(x)|2"`,
		"--T1|w(x)|1":               "line 1: a comment starts with",
		"/* T1|w(x)|1 */":           "line 1: a comment starts with",
		"T1|fork(#2)|1\n#2|w(x)|2":  `line 1: no thread can be called "#2"`,
		"T1|acq(a)|1\nT2|acq(b)|2\nT2|acq(a)|3\nT1|req(c)|4": "line 3: T2|acq(a) takes a lock that another thread holds",
		"|w(x)|1":                       "line 1: want THREAD|",
		"T1|w(x)|1T2|w(x)|2":            "line 1: want THREAD|",
		"T1|write(x)|1":                 `line 1: unknown operation "write"`,
		"T1|w(x|1":                      `line 1: want w(OPERAND), but the operation is "w(x"`,
		"T1|w()|1":                      "line 1: want w(OPERAND)",
		"T1|acq|1":                      "line 1: want acq(OPERAND)",
		"\x7fELF\x1b[2J":                `the line is "\x7fELF\x1b[2J"`,
		"\xff\xfe\x00\x00T\x00\x00\x00": "UTF-32",
		"\x1f\x8b":                      "gzip data is damaged",
		zipped(sample)[:60]:             "cut short or damaged",
		"T1|acq(l)|1\n\nT2|acq(l)|2":    "line 3: T2|acq(l) takes a lock that another thread holds (line 1: T1|acq(l))",
		"T1|rel(\x1bl)|1":               `line 1: T1|rel("\x1bl") releases a lock that its thread does not hold`,
		"T1|join(2)|1\nT2|r(x)|2":       "line 2: T2|r(x) runs in a thread that has been joined (line 1: T1|join(T2))",
	}
}

func TestFaults(t *testing.T) {
	for text, want := range faults() {
		trace, err := Read(strings.NewReader(text))
		if err == nil {
			_, err = trace.Index()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte(e), max(len(p)/len(e), 1))), nil
}

func TestLimitsStopEndlessInput(t *testing.T) {
	for _, c := range []struct {
		text  endless
		limit limits
		want  string
	}{
		{"x", limits{100, 1e6, 1e9}, "line 1: the line is over the limit of 100 bytes"},
		{"\n", limits{100, 1000, 1e9}, "over the limit of 1000 lines"},
		{"T|w(x)|\n", limits{128, 1e9, 5003}, "or 5003 bytes"},
	} {
		if _, err := read(c.text, c.limit); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestReadErrorIsNotTheEndOfTheTrace(t *testing.T) {
	broken := errors.New("broken disk")
	if _, err := Read(io.MultiReader(strings.NewReader(sample), iotest.ErrReader(broken))); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}
