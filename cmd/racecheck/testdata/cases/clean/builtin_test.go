package clean

// The compiler or the runtime reports these itself. They guard against a version of Go that no longer does.

import (
	"bytes"
	"hash/maphash"
	"reflect"
	"sort"
	"testing"
	"unique"
)

// runEach runs some cases as subtests.
func runEach[C any](t *testing.T, cases map[string]C, run func(C)) {
	for name, c := range cases {
		t.Run(name, func(*testing.T) { run(c) })
	}
}

func TestNoRaceBuiltinReads(t *testing.T) {
	seed, zeros := maphash.MakeSeed(), string(make([]byte, 64))
	runEach(t, map[string]func(b []byte) bool{
		"switch": func(b []byte) bool {
			switch string(b) {
			case zeros:
				return false
			}
			return true
		},
		"concatenated": func(b []byte) bool { return (string(b) + "x")[63] == 1 },
		"runes":        func(b []byte) bool { return []rune(string(b))[63] == 1 },
		"one byte":     func(b []byte) bool { return string(b[63:]) == "\x01" },
		"small array":  func(b []byte) bool { return *(*[3]byte)(b[61:]) != [3]byte{} },
		"array as key": func(b []byte) bool { return !map[[64]byte]bool{{}: true}[*(*[64]byte)(b)] },
		"word as key":  func(b []byte) bool { return !map[[8]byte]bool{{}: true}[*(*[8]byte)(b[56:])] },
		"boxed":        func(b []byte) bool { return any(*(*[8]byte)(b[56:])) != any([8]byte{}) },
		"last index":   func(b []byte) bool { return bytes.LastIndex(b, []byte{0, 1}) >= 0 },
		"last byte":    func(b []byte) bool { return bytes.LastIndexByte(b, 1) >= 0 },
		"hashed": func(b []byte) bool {
			return maphash.Comparable(seed, [64]byte(b)) != maphash.Comparable(seed, [64]byte{})
		},
		"interned":  func(b []byte) bool { return unique.Make([64]byte(b)).Value()[63] == 1 },
		"DeepEqual": func(b []byte) bool { return !reflect.DeepEqual(b, []byte(zeros)) },
		"Convert": func(b []byte) bool {
			return reflect.ValueOf(b).Convert(reflect.TypeFor[[64]byte]()).Index(63).Uint() == 1
		},
		"Append": func(b []byte) bool {
			return reflect.Append(reflect.ValueOf(b), reflect.ValueOf(byte(0))).Bytes()[63] == 1
		},
		"Select": func(b []byte) bool {
			c := make(chan byte, 1)
			reflect.Select([]reflect.SelectCase{{Dir: reflect.SelectSend, Chan: reflect.ValueOf(c), Send: reflect.ValueOf(b).Index(63)}})
			return <-c == 1
		},
	}, handOverBytes)
}

func TestNoRaceBuiltinWrites(t *testing.T) {
	runEach(t, map[string]func(b []byte){
		"deferred copy": func(b []byte) { defer copy(b, "\x00") },
		"extended":      func(b []byte) { _ = append(b[:0], make([]byte, len(b))...) },
		"from a string": func(b []byte) { _ = append(b[:0], "\x00"...) },
		"Copy":          func(b []byte) { reflect.Copy(reflect.ValueOf(b), reflect.ValueOf("\x00")) },
		"Swapper":       func(b []byte) { reflect.Swapper(b)(0, 1) },
		"sorted":        func(b []byte) { sort.Slice(b, func(i, j int) bool { return b[i] < b[j] }) },
		"received": func(b []byte) {
			c := make(chan byte, 1)
			c <- 0
			b[0] = <-c
		},
	}, func(zero func([]byte)) {
		b := []byte{1, 0}
		handOver(func() { zero(b) }, func() bool { return b[0] == 0 })
	})
}

func TestNoRaceBuiltinOnMap(t *testing.T) {
	type use struct {
		empty   func(map[string]int)
		isEmpty func(map[string]int) bool
	}
	remove, counted := func(m map[string]int) { delete(m, "job") }, func(m map[string]int) bool { return len(m) == 0 }
	runEach(t, map[string]use{
		"deferred delete": {func(m map[string]int) { defer delete(m, "job") }, counted},
		"deferred clear":  {func(m map[string]int) { defer clear(m) }, counted},
		"Clear":           {func(m map[string]int) { reflect.ValueOf(m).Clear() }, counted},
		"SetMapIndex":     {func(m map[string]int) { reflect.ValueOf(m).SetMapIndex(reflect.ValueOf("job"), reflect.Value{}) }, counted},
		"MapRange":        {remove, func(m map[string]int) bool { return !reflect.ValueOf(m).MapRange().Next() }},
		"MapIndex":        {remove, func(m map[string]int) bool { return !reflect.ValueOf(m).MapIndex(reflect.ValueOf("job")).IsValid() }},
	}, func(u use) {
		m := map[string]int{"job": 1}
		handOver(func() { u.empty(m) }, func() bool { return u.isEmpty(m) })
	})
}

func TestNoRaceBuiltinComparisons(t *testing.T) {
	type run struct{ a, b, c, d int32 }
	type mixed struct {
		name          string
		a, b, c, d, e int32
	}
	r, m, names := new(run), new(mixed), new([2]string)
	handOver(func() { r.d = 1 }, func() bool { return *r != run{} })
	handOver(func() { m.e = 1 }, func() bool { return *m != mixed{} })
	handOver(func() { names[1] = "x" }, func() bool { return *names != [2]string{} })
}
