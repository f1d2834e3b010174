// Package generate writes small concurrent programs from a seed, to test the
// detector on code that nobody chose.
//
// A program is a few goroutines and a few variables. Each variable is kept by
// one protocol, such as a mutex or a hand-over through a channel, which has two
// roles. Every goroutine plays its roles in the order of the variables, so a
// wait is only ever for a goroutine that is on its way, and the program ends.
// It has no race in any schedule, since each protocol has none.
//
// The twin of a program has the protection of one variable removed. That is the
// first, so no other protocol can order its accesses in every schedule.
package generate

import (
	"fmt"
	"go/format"
	"math/rand/v2"
	"strings"
)

// RaceMark ends the lines of a twin's race.
const RaceMark = "// RACE"

// File returns a test file with the programs of some seeds as TestNoRaceSEED,
// and their twins as TestRaceSEED.
func File(first, count uint64) ([]byte, error) {
	var text strings.Builder
	text.WriteString(prelude)
	for seed := first; seed < first+count; seed++ {
		p := newProgram(seed)
		p.write(&text, fmt.Sprint("TestNoRace", seed), false)
		p.write(&text, fmt.Sprint("TestRace", seed), true)
	}
	return format.Source([]byte(text.String()))
}

const prelude = `package generated

import ("context"; "io"; "runtime"; "sync"; "sync/atomic"; "testing"; "time")

var _, _, _, _ = context.Background, io.Pipe, runtime.Gosched, new(atomic.Bool)

//go:noinline
func use[T any](T) {}
`

// A program is variables, and for each goroutine how many milliseconds it starts late.
type program struct {
	variables []variable
	delays    []int
}

// A variable has a shape, a protocol, and two goroutines in that protocol's roles.
type variable struct {
	shape    shape
	protocol protocol
	players  [2]int
}

func newProgram(seed uint64) program {
	random := rand.New(rand.NewPCG(seed, 0))
	protocols, shapes := protocols(), shapes()
	p := program{delays: random.Perm(2 + random.IntN(3))}
	for i := range 1 + random.IntN(5) {
		choice := random.IntN(len(protocols))
		if i == 0 {
			choice = int(seed % uint64(len(protocols))) // successive twins break each in turn
		}
		players := [2]int(random.Perm(len(p.delays)))
		p.variables = append(p.variables, variable{shapes[random.IntN(len(shapes))], protocols[choice], players})
	}
	return p
}

// write writes the program, or its twin, as a test.
func (p program) write(text *strings.Builder, name string, twin bool) {
	bodies := make([]string, len(p.delays))
	fmt.Fprintf(text, "\nfunc %s(t *testing.T) {\n", name)
	for i, v := range p.variables {
		declarations, roles := v.code(i, twin && i == 0)
		text.WriteString(declarations)
		for role, player := range v.players {
			bodies[player] += roles[role]
		}
	}
	text.WriteString("var all sync.WaitGroup\n")
	for i, body := range bodies {
		fmt.Fprintf(text, "all.Go(func() {\ntime.Sleep(%d * time.Millisecond)\n%s})\n", p.delays[i], body)
	}
	text.WriteString("all.Wait()\n}\n")
}

// code returns the source of a variable with some number.
func (v variable) code(number int, broken bool) (declarations string, roles [2]string) {
	write, read := v.shape.write, v.shape.read
	if roles = v.protocol.roles; broken {
		write, read = write+" "+RaceMark, read+" "+RaceMark
		roles[1] = v.protocol.broken
	}
	accesses := strings.NewReplacer("WRITE", "\n"+write+"\n", "READ", "\n"+read+"\n")
	finish := func(code string) string {
		return strings.ReplaceAll(accesses.Replace(code), "#", fmt.Sprint(number)) + "\n"
	}
	return finish(v.shape.declare + "\n" + v.protocol.declare), [2]string{finish(roles[0]), finish(roles[1])}
}
