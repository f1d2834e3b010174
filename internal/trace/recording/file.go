package recording

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A saved recording is a line with Signature and the version, and then a gzip
// stream: the Header as one line of JSON, and the records, each as the 32
// little-endian bytes of a wire.Record. Version 4 is the same, but has no kind from Gap on, no flag
// Lent, Pauses or Resumes, and no Site in a Start or a Misused. Version 3 also has no Affect, no Contend,
// no Name that is Listed or Skipped, and no flag Early, Unsure or Numbered. Version 2 also has no kind after
// AcquireAll, and says nothing of counters, capacities and tries. Version 1 also
// has no Name that is Failed and no AcquireAll that is Polled.
const (
	Signature = "racecheck recording "
	Version   = 5
	Suffix    = ".recording"
)

// Symbols gives the frames at each position, innermost first. There are several
// where calls were inlined.
type Symbols map[uint32][]source.Frame

// A Header is all that a report needs besides the records.
type Header struct {
	Package string   `json:"package"`
	Root    string   `json:"root,omitempty"`
	Reasons []string `json:"reasons,omitempty"` // why the recording is not the whole run
	Records uint32   `json:"records"`
	Symbols Symbols  `json:"symbols"`
}

// Write saves a log.
func Write(w io.Writer, header Header, log *Log) error {
	if _, err := fmt.Fprintf(w, "%s%d\n", Signature, Version); err != nil {
		return err
	}
	packed, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
	if err != nil {
		return err
	}
	header.Records = log.Len()
	if err := json.NewEncoder(packed).Encode(header); err != nil {
		return err
	}
	for block, err := range log.Blocks(0, log.Len()) {
		if err != nil {
			return err
		}
		if _, err := packed.Write(bytesOf(block)); err != nil {
			return err
		}
	}
	return packed.Close()
}

// Starts reports whether a saved recording comes next in r.
func Starts(r *bufio.Reader) bool {
	start, _ := r.Peek(len(Signature)) // a shorter input is no recording
	return string(start) == Signature
}

// HasRaces reports whether the recording that comes next in r is of a version that has the races which the recorder found.
func HasRaces(r *bufio.Reader) bool {
	const since = 5
	start, _ := r.Peek(len(Signature) + 8) // Read tells of any error
	var version int
	_, _ = fmt.Sscanf(string(start), Signature+"%d", &version)
	return version >= since
}

// A header is held in memory, so a small file must not unpack to a huge one.
const (
	maxHeader       = 1 << 30 // far above the symbols of the largest programs
	headerAllowance = 1 << 22 // bytes that may unpack from any input
	headerRatio     = 200     // and for each byte of input; symbols pack to about a tenth
)

// A meter counts the bytes that are read through it.
type meter struct {
	io.Reader
	n int64
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.n += int64(n)
	return n, err
}

// A headerReader unpacks a header, within its limits.
type headerReader struct{ input, output *meter }

func (h headerReader) Read(p []byte) (int, error) {
	if h.output.n > min(maxHeader, headerAllowance+headerRatio*h.input.n) {
		return 0, errors.New("its header unpacks out of all proportion")
	}
	return h.output.Read(p)
}

// Read opens a saved recording, and gives its records to consume, a block at a time.
func Read(r *bufio.Reader, consume func([]wire.Record) error) (Header, error) {
	line, err := r.ReadSlice('\n')
	number, ok := strings.CutPrefix(strings.TrimSuffix(string(line), "\n"), Signature)
	version, bad := strconv.Atoi(number)
	switch {
	case err != nil || !ok || bad != nil || version < 1:
		return Header{}, errors.New("not a recording, or one that was changed as if it were text")
	case version > Version:
		return Header{}, fmt.Errorf("the recording has version %d and this racecheck reads up to %d; upgrade racecheck", version, Version)
	}

	input := &meter{Reader: r}
	packed, err := gzip.NewReader(input)
	if err != nil {
		return Header{}, damaged(err)
	}
	var header Header
	decoder := json.NewDecoder(headerReader{input, &meter{Reader: packed}})
	if err := decoder.Decode(&header); err != nil {
		return Header{}, damaged(err)
	}
	rest := bufio.NewReader(io.MultiReader(decoder.Buffered(), packed))
	if end, err := rest.ReadByte(); err != nil || end != '\n' {
		return Header{}, damaged(cmp.Or(err, errors.New("its header is not one line")))
	}
	block := make([]wire.Record, min(header.Records, blockRecords))
	for left := header.Records; left > 0; left -= uint32(len(block)) {
		block = block[:min(left, blockRecords)]
		if _, err := io.ReadFull(rest, bytesOf(block)); err != nil {
			return Header{}, damaged(err)
		}
		if err := consume(block); err != nil {
			return Header{}, err
		}
	}
	// Reading to the end checks the stream's checksum.
	switch _, err := rest.ReadByte(); err {
	case io.EOF:
		return header, nil
	case nil:
		return Header{}, damaged(errors.New("more records than it declares"))
	default:
		return Header{}, damaged(err)
	}
}

func damaged(err error) error {
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("the recording is damaged: %w", err)
}
