// Package recording stores logs: for the length of a run, and in the files that -keep writes.
package recording

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"sort"
	"time"
	"unsafe"

	"github.com/racecheck/racecheck/internal/wire"
)

// RecordSize is the number of bytes that a record takes in a Log.
const RecordSize = int64(unsafe.Sizeof(wire.Record{}))

// blockRecords is how many records are read or written at a time.
const blockRecords = 1 << 15

// A Log holds the records of one process. A short one stays in memory; the rest
// goes to a file that only this user can read, and that has no name where the
// system allows that.
type Log struct {
	file    *os.File
	written uint32        // records in the file
	tail    []wire.Record // the rest
	times   []tick
}

// A tick says that the log had reached an index by some time.
type tick struct {
	index uint32
	at    time.Time
}

// Len returns the number of records.
func (l *Log) Len() uint32 { return l.written + uint32(len(l.tail)) }

// Append adds records. After an error the log keeps what it had.
func (l *Log) Append(records []wire.Record) error {
	if len(l.tail) >= blockRecords {
		if err := l.flush(); err != nil {
			return err
		}
	}
	if len(l.tail)+len(records) > cap(l.tail) {
		l.tail = slices.Grow(l.tail, min(7*len(l.tail), blockRecords)+len(records))
	}
	l.tail = append(l.tail, records...)
	if now, n := time.Now(), len(l.times); n == 0 || now.Sub(l.times[n-1].at) > time.Millisecond {
		l.times = append(l.times, tick{l.Len() - uint32(len(records)), now})
	}
	return nil
}

func (l *Log) flush() error {
	if l.file == nil {
		file, err := os.CreateTemp("", "racecheck-*.log")
		if err != nil {
			return err
		}
		l.file = file
		_ = os.Remove(file.Name()) // Windows refuses, and Close tries again
	}
	if _, err := l.file.WriteAt(bytesOf(l.tail), int64(l.written)*RecordSize); err != nil {
		return err
	}
	l.written, l.tail = l.Len(), l.tail[:0]
	return nil
}

// Between returns about how long the program took from one record to a later one.
func (l *Log) Between(from, to uint32) time.Duration {
	at := func(index uint32) time.Time {
		i := sort.Search(len(l.times), func(i int) bool { return l.times[i].index > index })
		return l.times[max(i-1, 0)].at
	}
	if len(l.times) == 0 {
		return 0
	}
	return at(to).Sub(at(from))
}

// Slice returns the records from one index up to another.
func (l *Log) Slice(from, to uint32) ([]wire.Record, error) { return l.read(nil, from, to) }

func (l *Log) read(buffer []wire.Record, from, to uint32) ([]wire.Record, error) {
	if from >= l.written {
		return l.tail[from-l.written : to-l.written], nil
	}
	records := slices.Grow(buffer[:0], int(to-from))[:min(to, l.written)-from]
	if _, err := l.file.ReadAt(bytesOf(records), int64(from)*RecordSize); err != nil {
		return nil, fmt.Errorf("reading the log back: %w", err)
	}
	return append(records, l.tail[:max(to, l.written)-l.written]...), nil
}

// Blocks yields the records from one index up to another, a block at a time. A
// block is valid until the next.
func (l *Log) Blocks(from, to uint32) iter.Seq2[[]wire.Record, error] {
	return func(yield func([]wire.Record, error) bool) {
		buffer := make([]wire.Record, min(to-from, blockRecords))
		for from < to {
			end := from + min(to-from, blockRecords)
			block, err := l.read(buffer, from, end)
			if !yield(block, err) || err != nil {
				return
			}
			from = end
		}
	}
}

// Close frees the log's file.
func (l *Log) Close() error {
	if l.file == nil {
		return nil
	}
	file := l.file
	*l = Log{}
	err := file.Close()
	if gone := os.Remove(file.Name()); !errors.Is(gone, os.ErrNotExist) {
		err = errors.Join(err, gone)
	}
	return err
}

// bytesOf returns the memory of records. Every supported platform is little-endian.
func bytesOf(records []wire.Record) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), int64(len(records))*RecordSize)
}
