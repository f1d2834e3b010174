package recorder

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/internal/plain/host"
)

var elided = lineAt(wire.Elided)

// linesOf returns the lines of a context, outermost first.
func linesOf(context uint32) (lines []line) {
	for ; context != 0; context = contexts[context].caller {
		lines = append(lines, lineAt(contexts[context].position))
	}
	slices.Reverse(lines)
	return lines
}

// contextAt returns the context that the recorder gives to a write at a line.
func (a *actor) contextAt(l line) uint32 {
	*shadowOf(data) = shadow{}
	a.write(l, data)
	return shadowOf(data).write.context()
}

// recorded returns a goroutine whose accesses are recorded.
func recorded() *actor {
	_, main := newProcess()
	return main.spawn()
}

func TestContextIsTheStack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := recorded()
		var stack []line
		var calls []int // the frames of each
		from := rapid.Map(rapid.IntRange(1, 3), func(l int) line { return line(l) })
		t.Repeat(map[string]func(*rapid.T){
			// The function called may be behind some that are not instrumented, and so do not announce themselves.
			"call": func(t *rapid.T) {
				lines := rapid.SliceOfN(from, 1, 4).Draw(t, "from")
				for _, l := range lines[:len(lines)-1] {
					a.at(l)
				}
				a.enter(lines[len(lines)-1])
				stack, calls = append(stack, lines...), append(calls, len(lines))
			},
			"return": func(t *rapid.T) {
				if len(calls) == 0 {
					t.Skip("in the first function")
				}
				// A panic may unwind some more, which do not say so.
				unwound := rapid.IntRange(0, len(calls)-1).Draw(t, "unwound")
				for i := range unwound + 1 {
					for j := range calls[len(calls)-1] {
						if i == unwound && j == 0 {
							a.exit()
						} else {
							a.Return()
						}
						stack = stack[:len(stack)-1]
					}
					calls = calls[:len(calls)-1]
				}
			},
			"access": func(t *rapid.T) {
				if got, want := linesOf(a.contextAt(9)), append(slices.Clone(stack), 9); !slices.Equal(got, want) {
					t.Fatalf("got the stack %v, want %v", got, want)
				}
			},
		})
	})
}

// isStack reports whether got is the stack want, but for a middle that it may leave out beyond maxFrames.
func isStack(got, want []line) bool {
	if len(want) <= maxFrames {
		return slices.Equal(got, want)
	}
	return slices.Equal(got, append(slices.Clone(want[:maxFrames-1]), elided, want[len(want)-1]))
}

func TestDeepStack(t *testing.T) {
	a := recorded()
	var stack []line
	// Each move returns to one depth, and then calls down to another from a line of its own.
	for i, move := range [][2]int{
		{0, fewFrames - 1}, {fewFrames - 1, fewFrames}, {3, maxFrames - 2}, {maxFrames - 2, maxFrames - 1}, {maxFrames - 1, maxFrames},
		{maxFrames, maxFrames + 500}, {maxFrames + 100, maxFrames + 200}, {maxFrames - 1, maxFrames + 10}, {maxFrames - 2, maxFrames + 10},
		{maxFrames - 1, maxFrames - 1}, {maxFrames - 2, maxFrames - 2}, {7, maxFrames + 10}, {1, 2},
	} {
		for ; len(stack) > move[0]; stack = stack[:len(stack)-1] {
			a.exit()
		}
		for ; len(stack) < move[1]; stack = append(stack, line(i)) {
			a.enter(line(i))
		}
		for range 2 { // the second time from memory
			if got, want := linesOf(a.contextAt(99)), append(slices.Clone(stack), 99); !isStack(got, want) {
				t.Fatalf("back to depth %d and down to %d: got %d frames that end in %v", move[0], move[1], len(got), got[max(len(got)-5, 0):])
			}
		}
	}
}

// useContexts makes it seem that some number of contexts are in use, until the test ends.
func useContexts(t *testing.T, count uint32) {
	few := contextCount.Swap(count)
	t.Cleanup(func() {
		for id := contextCount.Swap(few); id > count; id-- {
			*bucketOf(contexts[id].caller, contexts[id].position) = 0
			contexts[id] = contextNode{}
		}
	})
}

func TestRecursionIsFoldedOnceContextsAreMany(t *testing.T) {
	const main, f, g, h line = 0, host.FunctionSize, 2 * host.FunctionSize, 3 * host.FunctionSize
	for _, test := range []struct {
		name        string
		calls, want []line
	}{
		{"none", []line{main, f, g}, []line{main, f, g, h}},
		{"direct", []line{main, f + 1, f + 2, f + 3}, []line{main, elided, f + 3, h}},
		{"mutual", []line{main, f, g, f + 1, g + 1}, []line{main, elided, f + 1, g + 1, h}},
		{"twice", []line{main, f, f + 1, g, g + 1}, []line{main, elided, f + 1, elided, g + 1, h}},
	} {
		t.Run(test.name, func(t *testing.T) {
			a := recorded()
			useContexts(t, manyContexts)
			for _, from := range test.calls {
				a.enter(from)
			}
			if got := linesOf(a.contextAt(h)); !slices.Equal(got, test.want) {
				t.Errorf("got %v, want %v", got, test.want)
			}
		})
	}
}

func TestStacksHaveOneFrameOnceContextsRunOut(t *testing.T) {
	a := recorded()
	a.enter(1)
	before := a.contextAt(2)
	useContexts(t, firstBlend-shallowContexts)
	if a.contextAt(2) != before || ring.Trouble != 0 {
		t.Error("an old stack has changed")
	}
	if got := linesOf(a.contextAt(3)); !slices.Equal(got, []line{3}) || ring.Trouble != wire.Shallow {
		t.Errorf("a new stack is %v, with the trouble %d", got, ring.Trouble)
	}
}

func TestContextIsNeverTakenForABlend(t *testing.T) {
	a := recorded()
	useContexts(t, firstBlend-1100)
	for l := range line(1200) {
		if context := a.contextAt(l); context == 0 || context >= firstBlend {
			t.Fatalf("line %d has the context %d", l, context)
		}
	}
}

func TestLogHearsOfEachContextOnceItIsNeeded(t *testing.T) {
	a := recorded()
	a.enter(1)
	a.enter(2)
	a.process.drain()
	first, second := a.contextAt(3), a.contextAt(4)
	for _, test := range []struct {
		context uint32
		records int
		stack   []line
	}{{first, 3, []line{3, 2, 1}}, {second, 1, []line{4, 2, 1}}, {first, 0, []line{3, 2, 1}}} {
		number := numberOf(test.context)
		if got := len(a.process.drain()); got != test.records {
			t.Errorf("%v took %d records, want %d", test.stack, got, test.records)
		}
		if got, err := a.process.stackOf(number); err != nil || !slices.Equal(got, test.stack) {
			t.Errorf("the log has %v, %v; want %v", got, err, test.stack)
		}
	}
}
