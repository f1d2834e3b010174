package recording

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// sealed returns a recording whose gzip stream is sound, whatever it holds.
func sealed(t testing.TB, content []byte) []byte {
	t.Helper()
	file := bytes.NewBuffer(fmt.Appendf(nil, "%s%d\n", Signature, Version))
	packed := gzip.NewWriter(file)
	if _, err := packed.Write(content); err != nil {
		t.Fatal(err)
	}
	if err := packed.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func count(file []byte) (header Header, records int, err error) {
	header, err = Read(bufio.NewReader(bytes.NewReader(file)), func(block []wire.Record) error {
		records += len(block)
		return nil
	})
	return header, records, err
}

func TestBadContent(t *testing.T) {
	record := string(make([]byte, RecordSize))
	for want, content := range map[string]string{
		io.ErrUnexpectedEOF.Error(): `{"records":4294967295}` + "\n" + record,
		"more records":              `{"records":1}` + "\n" + record + record,
		"not one line":              `{"records":1}x` + record,
		"cannot unmarshal":          `{"records":-1}` + "\n",
		"out of all proportion":     `{"reasons":[` + strings.Repeat(`"",`, headerAllowance),
	} {
		if _, _, err := count(sealed(t, []byte(content))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q in it", err, want)
		}
	}
}

// The input is tried as a file, and as the content of one, which no checksum guards.
func FuzzRead(f *testing.F) {
	content := append([]byte(`{"package":"p","records":2,"symbols":{"7":[{"function":"f","file":"f.go","line":3}]}}`+"\n"), make([]byte, 2*RecordSize)...)
	f.Add(content)
	f.Add(sealed(f, content))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range [][]byte{data, sealed(t, data)} {
			if header, records, err := count(file); err == nil && records != int(header.Records) {
				t.Errorf("read %d records of %d", records, header.Records)
			}
		}
	})
}
