package clean

// In these the flag is read or written by code that the compiler does not instrument.

import (
	"bytes"
	"encoding/json"
	"hash/fnv"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strconv"
	"testing"
	"unsafe"
)

func TestNoRaceUninstrumentedAppend(t *testing.T) {
	for name, write := range map[string]func([]byte){
		"int":   func(b []byte) { strconv.AppendInt(b, 700, 10) },
		"small": func(b []byte) { strconv.AppendInt(b, 7, 10) },
		"uint":  func(b []byte) { strconv.AppendUint(b, 700, 16) },
		"float": func(b []byte) { strconv.AppendFloat(b, 0.5, 'g', -1, 64) },
		"bool":  func(b []byte) { strconv.AppendBool(b, true) },
		"sum":   func(b []byte) { fnv.New64().Sum(b) },
	} {
		t.Run(name, func(*testing.T) {
			status := make([]byte, 16)
			handOver(func() { write(status[:0]) }, func() bool { return status[0] != 0 })
		})
	}
}

func TestNoRaceUninstrumentedPut(t *testing.T) {
	noise, source := make([]byte, 8), rand.NewChaCha8([32]byte{})
	handOver(func() { source.Read(noise) }, func() bool { return noise[0] != 0 })
}

func TestNoRaceUninstrumentedDecoding(t *testing.T) {
	state, _ := rand.NewPCG(0, 0).MarshalBinary()
	handOver(func() { state[19] = 1 }, func() bool {
		var source rand.PCG
		return source.UnmarshalBinary(state) == nil && source != rand.PCG{}
	})
}

func TestNoRaceUninstrumentedGenerator(t *testing.T) {
	first, source := rand.NewChaCha8([32]byte{}).Uint64(), rand.NewChaCha8([32]byte{})
	handOver(func() { source.Uint64() }, func() bool { return source.Uint64() != first })
}

func TestNoRaceUninstrumentedGeneratorSaved(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	before, _ := source.MarshalBinary()
	handOver(func() { source.Uint64() }, func() bool {
		now, _ := source.MarshalBinary()
		return !bytes.Equal(before, now)
	})
}

func TestNoRaceUninstrumentedDeferredClear(t *testing.T) {
	busy := []bool{true}
	handOver(func() { defer clear(busy) }, func() bool { return !busy[0] })
}

func TestNoRaceUninstrumentedClearKeepsItsOperand(t *testing.T) {
	first, second, table := []int{1}, []int{1}, map[int]int{1: 1}
	func() {
		s := first
		defer clear(
			s,
		)
		defer clear(table)
		s, first[0] = second, 2
	}()
	if first[0] != 0 || second[0] != 1 || len(table) != 0 {
		t.Errorf("got %v, %v and %v", first, second, table)
	}
}

func TestNoRaceUninstrumentedStringView(t *testing.T) {
	b := []byte("not yet!")
	handOver(func() { copy(b, "ready...") }, func() bool { return unsafe.String(&b[0], len(b)) == "ready..." })
}

func TestNoRaceUninstrumentedStringCast(t *testing.T) {
	b := []byte("not yet!")
	handOver(func() { copy(b, "ready...") }, func() bool { return *(*string)(unsafe.Pointer(&b)) == "ready..." })
}

func TestNoRaceUninstrumentedSliceHeader(t *testing.T) {
	var s []int
	handOver(func() { s = []int{1} }, func() bool { return (*reflect.SliceHeader)(unsafe.Pointer(&s)).Len == 1 })
}

//go:norace
//go:nosplit
func peekAnywhere(p *bool) bool { return *p }

func TestNoRaceUninstrumentedWithNoGoroutine(t *testing.T) {
	var flag bool
	handOver(func() { flag = true }, func() bool { return peekAnywhere(&flag) })
}

func TestNoRaceUninstrumentedAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() {
		var b [32]byte
		defer clear(b[:])
		use(len(strconv.AppendInt(b[:0], 700, 10)))
		use(netip.AddrFrom16([16]byte(b[:])).As16())
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestNoRaceReflectOmittedWhenEmpty(t *testing.T) {
	queue := &struct {
		Pending []string `json:",omitempty"`
	}{[]string{"job"}}
	handOver(func() { queue.Pending = nil }, func() bool {
		text, _ := json.Marshal(queue)
		return string(text) == "{}"
	})
}

// panics reports whether f does.
func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func TestNoRaceReflectSliceLength(t *testing.T) {
	for name, isEmpty := range map[string]func(reflect.Value) bool{
		"Len":   func(v reflect.Value) bool { return v.Len() == 0 },
		"Cap":   func(v reflect.Value) bool { return v.Cap() == 0 },
		"Index": func(v reflect.Value) bool { return panics(func() { v.Index(0) }) },
	} {
		t.Run(name, func(*testing.T) {
			s := []int{1}
			handOver(func() { s = nil }, func() bool { return isEmpty(reflect.ValueOf(&s).Elem()) })
		})
	}
}

func TestNoRaceReflectStringLength(t *testing.T) {
	for name, isEmpty := range map[string]func(reflect.Value) bool{
		"Len":    func(v reflect.Value) bool { return v.Len() == 0 },
		"IsZero": reflect.Value.IsZero,
		"Slice":  func(v reflect.Value) bool { return panics(func() { v.Slice(0, 1) }) },
	} {
		t.Run(name, func(*testing.T) {
			s := "busy"
			handOver(func() { s = "" }, func() bool { return isEmpty(reflect.ValueOf(&s).Elem()) })
		})
	}
}

func TestNoRaceReflectCopies(t *testing.T) {
	for name, load := range map[string]func(reflect.Value) int{
		"Call": func(v reflect.Value) int {
			return int(reflect.ValueOf(func(n int) int { return n }).Call([]reflect.Value{v})[0].Int())
		},
		"MakeFunc": func(v reflect.Value) int {
			return reflect.MakeFunc(reflect.TypeFor[func() int](), func([]reflect.Value) []reflect.Value {
				return []reflect.Value{v}
			}).Interface().(func() int)()
		},
		"Send": func(v reflect.Value) int {
			c := make(chan int, 1)
			reflect.ValueOf(c).Send(v)
			return <-c
		},
		"SetMapIndex": func(v reflect.Value) int {
			m := map[int]int{}
			reflect.ValueOf(m).SetMapIndex(reflect.ValueOf(0), v)
			return m[0]
		},
	} {
		t.Run(name, func(*testing.T) {
			flag := new(int)
			load(reflect.ValueOf(new(int)).Elem()) // fills reflect's caches, which would order the two
			handOver(func() { *flag = 1 }, func() bool { return load(reflect.ValueOf(flag).Elem()) == 1 })
		})
	}
}

func TestNoRaceReflectResultOnStack(t *testing.T) {
	flags := new([4]int)
	load := reflect.MakeFunc(reflect.TypeFor[func() [4]int](), func([]reflect.Value) []reflect.Value {
		return []reflect.Value{reflect.ValueOf(flags).Elem()}
	}).Interface().(func() [4]int)
	handOver(func() { flags[2] = 1 }, func() bool { return load()[2] == 1 })
}
