package clean

// In these the flag is read or written by something other than a plain load or store.

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"hash/crc32"
	"hash/maphash"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"unsafe"
)

// handOverBytes publishes by setting the last byte of a buffer of zeros.
func handOverBytes(published func(b []byte) bool) {
	b := make([]byte, 64)
	handOver(func() { b[63] = 1 }, func() bool { return published(b) })
}

// The recorder learns to keep these writes in one cell, so later rounds differ from the first.
func TestNoRaceFlagAmongNeighbours(t *testing.T) {
	flags := new(struct{ a, ready, b, c bool })
	var inner sync.Mutex
	for range 6 {
		flags.ready = false
		handOver(func() {
			flags.a = true
			flags.ready = true
			flags.b = true
			inner.Lock()
			inner.Unlock()
			flags.c = true
			flags.a = false
		}, func() bool { return flags.ready })
	}
}

func TestNoRaceIndexByte(t *testing.T) {
	handOverBytes(func(b []byte) bool { return bytes.IndexByte(b, 1) >= 0 })
}

func TestNoRaceIndex(t *testing.T) {
	handOverBytes(func(b []byte) bool { return bytes.Index(b, []byte{0, 1}) >= 0 })
}

func TestNoRaceCount(t *testing.T) {
	handOverBytes(func(b []byte) bool { return bytes.Count(b, []byte{1}) == 1 })
}

func TestNoRaceCompare(t *testing.T) {
	handOverBytes(func(b []byte) bool { return bytes.Compare(b, make([]byte, 64)) > 0 })
}

func TestNoRaceEqual(t *testing.T) {
	handOverBytes(func(b []byte) bool { return !bytes.Equal(b, make([]byte, 64)) })
}

func TestNoRaceBytesAsString(t *testing.T) {
	zeros := strings.Repeat("\x00", 64)
	handOverBytes(func(b []byte) bool { return string(b) != zeros })
}

func TestNoRaceBytesAsMapKey(t *testing.T) {
	known := map[string]bool{strings.Repeat("\x00", 64): true}
	handOverBytes(func(b []byte) bool { return !known[string(b)] })
}

func TestNoRaceBytesAsArray(t *testing.T) {
	handOverBytes(func(b []byte) bool { return *(*[64]byte)(b) != [64]byte{} })
}

func TestNoRaceBytesAppended(t *testing.T) {
	handOverBytes(func(b []byte) bool { return append([]byte{0}, b...)[64] == 1 })
}

func TestNoRaceBytesGrown(t *testing.T) {
	handOverBytes(func(b []byte) bool { return append(b, 0)[63] == 1 })
}

func TestNoRaceBytesCloned(t *testing.T) {
	handOverBytes(func(b []byte) bool { return slices.Clone(b)[63] == 1 })
}

func TestNoRaceBytesMadeAndCopied(t *testing.T) {
	handOverBytes(func(b []byte) bool {
		c := make([]byte, len(b))
		copy(c, b)
		return c[63] == 1
	})
}

func TestNoRaceBytesDecoded(t *testing.T) {
	handOverBytes(func(b []byte) bool { return binary.BigEndian.Uint64(b[56:]) == 1 })
}

func TestNoRaceChecksum(t *testing.T) {
	before := crc32.ChecksumIEEE(make([]byte, 64))
	handOverBytes(func(b []byte) bool { return crc32.ChecksumIEEE(b) != before })
}

func TestNoRaceHash(t *testing.T) {
	seed := maphash.MakeSeed()
	before := maphash.Bytes(seed, make([]byte, 64))
	handOverBytes(func(b []byte) bool { return maphash.Bytes(seed, b) != before })
}

func TestNoRaceXOR(t *testing.T) {
	b, ones := make([]byte, 64), bytes.Repeat([]byte{1}, 64)
	handOver(func() { subtle.XORBytes(b, b, ones) }, func() bool { return b[63] == 1 })
}

func TestNoRaceClearedSlice(t *testing.T) {
	s := []int{1, 1, 1}
	handOver(func() { clear(s) }, func() bool { return s[1] == 0 })
}

func TestNoRaceClearedPointers(t *testing.T) {
	s := []*int{new(int), new(int)}
	handOver(func() { clear(s) }, func() bool { return s[1] == nil })
}

func TestNoRaceZeroedInLoop(t *testing.T) {
	s := []int{1, 1, 1}
	handOver(func() {
		for i := range s {
			s[i] = 0
		}
	}, func() bool { return s[1] == 0 })
}

func TestNoRaceClearedMap(t *testing.T) {
	m := map[int]int{1: 1}
	handOver(func() { clear(m) }, func() bool { return len(m) == 0 })
}

func TestNoRaceClonedMap(t *testing.T) {
	m := map[int]int{}
	handOver(func() { m[1] = 1 }, func() bool { return len(maps.Clone(m)) == 1 })
}

func TestNoRaceComparedStructs(t *testing.T) {
	type state struct {
		name  string
		steps [20]int
	}
	a, b := new(state), new(state)
	handOver(func() { a.steps[9] = 1 }, func() bool { return *a != *b })
}

func TestNoRaceStructInInterface(t *testing.T) {
	type state struct{ a, b, c, d, e int }
	s := new(state)
	handOver(func() { s.d = 1 }, func() bool { return any(*s) != any(state{}) })
}

func TestNoRaceReflectSetLen(t *testing.T) {
	s := make([]int, 0, 1)
	handOver(func() { reflect.ValueOf(&s).Elem().SetLen(1) }, func() bool { return len(s) == 1 })
}

func TestNoRaceReflectSetZero(t *testing.T) {
	s := struct{ a, b, c int }{1, 1, 1}
	handOver(func() { reflect.ValueOf(&s).Elem().SetZero() }, func() bool { return s.b == 0 })
}

func TestNoRaceReflectClear(t *testing.T) {
	s := []int{1, 1}
	handOver(func() { reflect.ValueOf(s).Clear() }, func() bool { return s[1] == 0 })
}

func TestNoRaceReflectIsZero(t *testing.T) {
	var s struct{ a, b, c int }
	handOver(func() { s.b = 1 }, func() bool { return !reflect.ValueOf(&s).Elem().IsZero() })
}

func TestNoRaceReflectMapLen(t *testing.T) {
	m := map[int]int{}
	handOver(func() { m[1] = 1 }, func() bool { return reflect.ValueOf(m).Len() == 1 })
}

func TestNoRaceReflectChannelLen(t *testing.T) {
	c := make(chan int, 1)
	handOver(func() { c <- 1 }, func() bool { return reflect.ValueOf(c).Len() == 1 })
}

func TestNoRaceUnsafePointer(t *testing.T) {
	var words [2]uint32
	handOver(func() { *(*byte)(unsafe.Add(unsafe.Pointer(&words), 5)) = 1 }, func() bool { return words[1] != 0 })
}

//go:norace
//go:noinline
func peek(p *bool) bool { return *p }

//go:norace
//go:noinline
func poke(p *bool) { *p = true }

func TestNoRaceFlagReadUnrecorded(t *testing.T) {
	var flag bool
	handOver(func() { flag = true }, func() bool { return peek(&flag) })
}

func TestNoRaceFlagWrittenUnrecorded(t *testing.T) {
	var flag bool
	handOver(func() { poke(&flag) }, func() bool { return flag })
}

func TestNoRaceFlagInSyncMap(t *testing.T) {
	var m sync.Map
	handOver(func() { m.Store("ready", true) }, func() bool {
		_, ok := m.Load("ready")
		return ok
	})
}

func TestNoRaceDeletedFromSyncMap(t *testing.T) {
	var m sync.Map
	m.Store("busy", true)
	handOver(func() { m.Delete("busy") }, func() bool {
		_, loaded := m.LoadOrStore("busy", true)
		return !loaded
	})
}
