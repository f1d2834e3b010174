// Package recording stores logs: for the length of a run, and in the files that -keep writes.
package recording

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"slices"
	"sort"
	"time"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// RecordSize is the number of bytes of a record that is not packed.
const RecordSize = int64(unsafe.Sizeof(wire.Record{}))

const (
	blockRecords = 1 << 12 // are packed or read at a time
	writeBytes   = 1 << 18 // are written at a time
)

// A Log holds the records of one process, packed in blocks. A short one stays in
// memory; the rest goes to a file that only this user can read, and that has no
// name where the system allows that.
type Log struct {
	// Room, if set, is the most bytes that the file takes. New blocks then overwrite the oldest: see [Log.First].
	Room int64

	file    *os.File
	written int64         // bytes in the file
	packed  []byte        // the blocks after those
	ends    []int64       // where each block ends
	tail    []wire.Record // less than a block
	times   []tick
}

// A tick says that the log had reached an index by some time.
type tick struct {
	index uint32
	at    time.Time
}

// Len returns the number of records.
func (l *Log) Len() uint32 { return uint32(len(l.ends)*blockRecords + len(l.tail)) }

// First returns the index of the oldest record that it still has.
func (l *Log) First() uint32 {
	return uint32(sort.Search(len(l.ends), func(n int) bool { return l.start(n) >= l.overwritten() })) * blockRecords
}

func (l *Log) overwritten() int64 {
	if l.Room == 0 {
		return 0
	}
	return max(l.written-l.Room, 0)
}

// Size returns the number of bytes that it takes.
func (l *Log) Size() int64 {
	return l.written - l.overwritten() + int64(len(l.packed)) + int64(len(l.tail))*RecordSize
}

// Append adds records. After an error the log keeps what it had.
func (l *Log) Append(records []wire.Record) error {
	if len(l.packed) >= writeBytes {
		if err := l.flush(); err != nil {
			return err
		}
	}
	if now, n := time.Now(), len(l.times); n == 0 || now.Sub(l.times[n-1].at) > time.Millisecond {
		l.times = append(l.times, tick{l.Len(), now})
	}
	for len(records) > 0 {
		n := min(len(records), blockRecords-len(l.tail))
		if l.tail, records = append(l.tail, records[:n]...), records[n:]; len(l.tail) == blockRecords {
			l.packed, l.tail = pack(l.packed, l.tail), l.tail[:0]
			l.ends = append(l.ends, l.written+int64(len(l.packed)))
		}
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
	if err := l.transfer(l.file.WriteAt, l.packed, l.written); err != nil {
		return err
	}
	l.written, l.packed = l.written+int64(len(l.packed)), l.packed[:0]
	l.times = l.times[l.tickAt(l.First()):]
	return nil
}

// transfer reads or writes some bytes, which may go round the end of the file's room.
func (l *Log) transfer(at func([]byte, int64) (int, error), bytes []byte, offset int64) error {
	room := cmp.Or(l.Room, math.MaxInt64)
	before := min(int64(len(bytes)), room-offset%room)
	_, badEnd := at(bytes[:before], offset%room)
	_, badStart := at(bytes[before:], 0)
	return cmp.Or(badEnd, badStart)
}

// Truncate drops the records from an index on. After an error it has dropped all of that block.
func (l *Log) Truncate(index uint32) error {
	if index >= l.Len() {
		return nil
	}
	n := index / blockRecords
	block, err := new(Reader).Block(l, n*blockRecords)
	l.ends, l.tail = l.ends[:n], block[:min(len(block), int(index%blockRecords))]
	end := l.start(int(n))
	l.written = min(l.written, end)
	l.packed = l.packed[:end-l.written]
	return err
}

// Between returns about how long the program took from one record to a later one.
func (l *Log) Between(from, to uint32) time.Duration {
	if len(l.times) == 0 {
		return 0
	}
	return l.times[l.tickAt(to)].at.Sub(l.times[l.tickAt(from)].at)
}

// tickAt returns the place of the last tick before a record, or else of the first.
func (l *Log) tickAt(index uint32) int {
	return max(sort.Search(len(l.times), func(i int) bool { return l.times[i].index > index })-1, 0)
}

// Slice returns the records from one index up to another.
func (l *Log) Slice(from, to uint32) ([]wire.Record, error) {
	records := make([]wire.Record, 0, to-from)
	for block, err := range l.Blocks(from, to) {
		if err != nil {
			return nil, err
		}
		records = append(records, block...)
	}
	return records, nil
}

// Blocks yields the records from one index up to another, a block at a time. A
// block is valid until the next.
func (l *Log) Blocks(from, to uint32) iter.Seq2[[]wire.Record, error] {
	return func(yield func([]wire.Record, error) bool) {
		var reader Reader
		for from < to {
			block, err := reader.Block(l, from)
			if !yield(block[:min(len(block), int(to-from))], err) || err != nil {
				return
			}
			from += blockRecords - from%blockRecords
		}
	}
}

// A Reader has the buffers for reading a log back.
type Reader struct {
	packed  []byte
	records []wire.Record
}

// Block returns the records from an index to the end of its block. They are valid
// until the next call, or until the log grows.
func (r *Reader) Block(l *Log, from uint32) ([]wire.Record, error) {
	n := int(from / blockRecords)
	if n == len(l.ends) {
		return l.tail[from%blockRecords:], nil
	}
	packed, err := r.read(l, n)
	if err != nil {
		return nil, fmt.Errorf("reading the log back: %w", err)
	}
	r.records = unpack(slices.Grow(r.records[:0], blockRecords), packed)
	return r.records[from%blockRecords:], nil
}

// start returns where block n starts.
func (l *Log) start(n int) int64 {
	if n == 0 {
		return 0
	}
	return l.ends[n-1]
}

// read returns block n as it is packed.
func (r *Reader) read(l *Log, n int) ([]byte, error) {
	start, end := l.start(n), l.ends[n]
	if start >= l.written {
		return l.packed[start-l.written : end-l.written], nil
	} else if start < l.overwritten() {
		return nil, errors.New("that part is overwritten")
	}
	r.packed = slices.Grow(r.packed[:0], int(end-start))[:end-start]
	return r.packed, l.transfer(l.file.ReadAt, r.packed, start)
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
