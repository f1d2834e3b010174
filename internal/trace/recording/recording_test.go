package recording

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// filled returns a log that is partly on disk, and its records.
func filled(t *testing.T) (*Log, []wire.Record) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]wire.Record, 5*blockRecords+1234)
	for i := range records {
		for j := range wordsOf(&records[i]) {
			wordsOf(&records[i])[j] = random.Uint32() >> (31 * random.IntN(2))
		}
	}
	log := new(Log)
	t.Cleanup(func() { _ = log.Close() })
	for some := range slices.Chunk(records, 1000) {
		if err := log.Append(some); err != nil {
			t.Fatal(err)
		}
	}
	if log.written == 0 || len(log.packed) == 0 {
		t.Fatalf("%d bytes are on disk and %d packed in memory", log.written, len(log.packed))
	}
	return log, records
}

func TestSlice(t *testing.T) {
	log, records := filled(t)
	ends := []uint32{0, 1, blockRecords - 1, blockRecords, blockRecords + 1, 4*blockRecords + 1, 5 * blockRecords, log.Len()}
	for i, from := range ends {
		for _, to := range ends[i:] {
			if got, err := log.Slice(from, to); err != nil || !slices.Equal(got, records[from:to]) {
				t.Errorf("Slice(%d, %d) has other records, or the error %v", from, to, err)
			}
		}
	}
}

func TestSavedRecording(t *testing.T) {
	log, records := filled(t)
	header := Header{Package: "p", Reasons: []string{"why"}, Records: log.Len(), Symbols: Symbols{7: {{Function: "f", File: "f.go", Line: 3}}}}
	var file bytes.Buffer
	if err := Write(&file, header, log); err != nil {
		t.Fatal(err)
	}
	read := func(data []byte) (Header, []wire.Record, error) {
		var got []wire.Record
		h, err := Read(bufio.NewReader(bytes.NewReader(data)), func(block []wire.Record) error {
			got = append(got, block...)
			return nil
		})
		return h, got, err
	}
	whole := file.Bytes()
	if h, got, err := read(whole); err != nil || !reflect.DeepEqual(h, header) || !slices.Equal(got, records) {
		t.Errorf("read back %+v, %d records, and the error %v", h, len(got), err)
	}

	flipped := bytes.Clone(whole)
	flipped[len(flipped)-6] ^= 1
	for _, test := range []struct {
		name, want string
		data       []byte
	}{
		{"cut short", "damaged", whole[:len(whole)/2]},
		{"wrong checksum", "damaged", flipped},
		{"newer", "upgrade racecheck", bytes.Replace(whole, fmt.Appendln(nil, "", Version), fmt.Appendln(nil, "", Version+1), 1)},
		{"with CRLF", "as if it were text", bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n"))},
	} {
		if _, _, err := read(test.data); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got the error %v, want %q in it", test.name, err, test.want)
		}
	}
}
