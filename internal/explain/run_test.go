package explain

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/detect/decide"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/source/naming"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
	"github.com/racecheck/racecheck/predict"
)

// This file makes up runs of the program below. A position is the number of its line.

const program = `package shop

var total int

func work() {
	total = 1
	println(total)
	mu.Lock()
	mu.Unlock()
	table.RLock()
	table.RUnlock()
	log.Print()
	hits.Add(1)
	jobs <- 1
	<-jobs
	go work()
	pool.Put(p)
	fmt.Sscan("1", &total)
	p = new(int)
}
`

const (
	declaration, writes, reads = 3, 6, 7
	locks, unlocks             = 8, 9
	rlocks, runlocks           = 10, 11
	logs, counts               = 12, 13
	sends, receives            = 14, 15
	starts, puts               = 16, 17
	scans, allocates           = 18, 19
)

// callees has what a line calls in the standard library, innermost first.
var callees = map[uint32][]string{
	locks: {"internal/sync.(*Mutex).Lock", "sync.(*Mutex).Lock"}, unlocks: {"sync.(*Mutex).Unlock"},
	rlocks: {"sync.(*RWMutex).RLock"}, runlocks: {"sync.(*RWMutex).RUnlock"},
	logs:   {"sync.(*Mutex).Lock", "log.(*Logger).output", "log.Print"},
	counts: {"sync/atomic.(*Int32).Add"}, puts: {"sync.(*Pool).Put"},
	sends: {"runtime.chansend1"}, receives: {"runtime.chanrecv1"},
	scans: {"fmt.(*ss).scanOne", "fmt.Sscan"},
}

// Addresses, each a word of its own.
const (
	total uint64 = 0x1000 + 8*iota
	mu
	table
	thing
)

type goroutine = *wiretest.Goroutine

// A run has the main goroutine, and the goroutines 2 and 3 that it has started.
type run struct {
	*wiretest.Log
	t          *testing.T
	file       string
	main, a, b goroutine
}

func newRun(t *testing.T) *run {
	r := &run{t: t, file: filepath.ToSlash(filepath.Join(t.TempDir(), "shop.go"))}
	if err := os.WriteFile(r.file, []byte(program), 0o600); err != nil {
		t.Fatal(err)
	}
	r.Log, r.main = wiretest.Main()
	r.a, r.b = r.start(r.main), r.start(r.main)
	return r
}

func (r *run) last() *wire.Record { return &r.Records[len(r.Records)-1] }

func (r *run) context(line uint32) uint32 { return r.main.Access(wire.Read, 0, line).Context }

func (r *run) start(parent goroutine) goroutine {
	context, child := r.context(starts), parent.Go()
	r.last().Context = context
	return child
}

// do logs an operation at a line.
func (r *run) do(g goroutine, kind wire.Kind, addr uint64, line uint32) {
	context := r.context(line)
	g.Do(kind, addr)
	r.last().Context = context
}

func (r *run) section(g goroutine, lock uint64) {
	r.do(g, wire.Lock, lock, locks)
	r.do(g, wire.Unlock, lock, unlocks)
}

func (r *run) frame(line int) finding.Frame {
	return finding.Frame{Function: "shop.work", File: r.file, Line: line}
}

var goexit = finding.Frame{Function: "runtime.goexit", File: "/go/src/runtime/asm.s", Line: 1}

func (r *run) symbols() recording.Symbols {
	symbols := recording.Symbols{}
	for line := range uint32(allocates + 1) {
		for _, callee := range callees[line] {
			symbols[line] = append(symbols[line], finding.Frame{Function: callee, File: "/go/src/library/library.go", Line: 1})
		}
		symbols[line] = append(symbols[line], r.frame(int(line)), goexit)
	}
	delete(symbols, 0)
	return symbols
}

// explainer analyses the run, and returns its one pair of a class too.
func (r *run) explainer(class detect.Class) (*Explainer, *detect.Group) {
	r.t.Helper()
	log, s := new(recording.Log), detect.New(0)
	r.t.Cleanup(func() { _ = log.Close() })
	if err := log.Append(r.Records); err != nil {
		r.t.Fatal(err)
	}
	if err := s.Consume(r.Records); err != nil {
		r.t.Fatal(err)
	}
	if n := len(s.Pairs.Groups[class]); n != 1 {
		r.t.Fatalf("the run has %d groups of class %d", n, class)
	}
	return New(log, s, r.symbols(), naming.New(source.OnDisk(nil))), s.Pairs.Groups[class][0]
}

func (r *run) observed() finding.Finding {
	r.t.Helper()
	e, group := r.explainer(detect.Observed)
	return e.Race(group.Pairs[0], finding.Observed)
}

// hidden explains a candidate as predicted, or a suspicion as confirmed.
func (r *run) hidden(class detect.Class) finding.Finding {
	r.t.Helper()
	e, group := r.explainer(class)
	race, witness := e.Race(group.Pairs[0], finding.Confirmed), []uint32(nil)
	if class == detect.Candidate {
		outcomes, err := decide.Groups(r.t.Context(), e.log, e.detector.Contexts, []*detect.Group{group}, predict.Options{})
		if err != nil || outcomes[0].Verdict != predict.Race {
			r.t.Fatalf("the candidate is no race: %v, %v", outcomes, err)
		}
		race.Kind, witness = finding.Predicted, outcomes[0].Witness
	}
	if err := e.Hidden(&race, group.Pairs[0], witness); err != nil {
		r.t.Fatal(err)
	}
	return race
}
