package stdtrace

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// decode returns the text of a file as UTF-8, whether or not it is compressed
// with gzip or in UTF-16.
func decode(file io.Reader) (io.Reader, error) {
	r := bufio.NewReader(file)
	head, err := peek(r)
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(r); err == nil {
			r = bufio.NewReader(unzipped)
			head, err = peek(r)
		}
		if err != nil {
			return nil, fmt.Errorf("the gzip data is damaged: %w", err)
		}
	}
	if err != nil {
		return nil, err
	}
	// Text that starts in ASCII gives UTF-16 away even without a byte-order mark.
	switch start := string(head); {
	case start == "\xff\xfe\x00\x00", start == "\x00\x00\xfe\xff":
		return nil, errors.New("the text is in UTF-32; save it as UTF-8")
	case len(start) < 2:
	case start[:2] == "\xff\xfe", start[0] != 0 && start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	case start[:2] == "\xfe\xff", start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r), nil
	}
	return r, nil
}

func peek(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(4)
	if err == io.EOF {
		err = nil
	}
	return head, err
}

// splitLines is a [bufio.SplitFunc] for lines that end in LF, CR LF or CR. The
// CR CR LF that comes of converting a file twice is one ending too.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	rest := data[end:]
	switch {
	case len(data) == 0, !atEOF && len(rest) < len("\r\r\n") && !bytes.Contains(rest, []byte("\n")):
		return 0, nil, nil
	case bytes.HasPrefix(rest, []byte("\r\r\n")):
		return end + 3, data[:end], nil
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return min(end+1, len(data)), data[:end], nil
}

// trim removes spaces, and the marks that editors leave at the ends of files,
// which may since have been joined to others.
func trim(field []byte) []byte {
	if n := len(field); n > 0 && graphic(field[0]) && graphic(field[n-1]) {
		return field
	}
	return bytes.TrimSpace(bytes.Trim(bytes.TrimSpace(field), "\uFEFF\u200B\x1a"))
}

func graphic(b byte) bool { return '!' <= b && b <= '~' }
