package launch

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// This file lets the test binary play an instrumented program.

// envPlay is set for a process that is to play. Its arguments are its steps.
const envPlay = "LAUNCH_TEST_PLAY"

func TestMain(m *testing.M) {
	switch {
	case os.Getenv(envPlay) == "":
		must(os.Setenv(envPlay, "1"))
		m.Run()
	case os.Getenv(wire.EnvSymbolize) != "":
		answer(os.Getenv(wire.EnvSymbolize))
	default:
		(&player{dir: os.Getenv(wire.EnvDir)}).play(os.Args[1:])
	}
}

// playing returns a program that takes some steps.
func playing(t *testing.T, steps ...string) Program {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return Program{Path: self, Args: steps}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// answer gives each position an inlined frame and its caller, among lines that are none.
func answer(file string) {
	query := new(wire.Query)
	must(load(file, query))
	text := []byte("gc 1 @0.001s\nnot\ta\tframe\teither\n")
	for _, position := range query.Positions[:query.Count] {
		text = fmt.Appendf(text, "%d\tinlined\t/a\tb.go\t%[1]d\n%[1]d\tcaller\tC:/c.go\t7\r\n", position)
	}
	// The runtime writes once, and a pipe may take only a part.
	info, err := os.Stderr.Stat()
	if must(err); !info.Mode().IsRegular() {
		text = text[:min(len(text), 1<<16)]
	}
	_, err = os.Stderr.Write(text)
	must(err)
}

type player struct {
	dir     string
	ring    *wire.Ring
	written uint64
}

// play takes steps, each a name and a value. The step "child" leaves the rest to a new process.
func (p *player) play(steps []string) {
	for ; len(steps) > 0; steps = steps[2:] {
		value := steps[1]
		n, _ := strconv.Atoi(value) // for the steps that take a number
		switch steps[0] {
		case "attach":
			p.attach(value, wire.Magic)
		case "attach-old":
			p.attach(value, wire.Magic^0xff)
		case "write":
			p.write(n)
		case "break-off":
			p.chunk().Records[p.written%wire.ChunkSize].Addr = p.written
		case "trouble":
			p.ring.Trouble = uint32(n)
		case "create":
			must(os.WriteFile(filepath.Join(p.dir, value), nil, 0o600))
		case "meet":
			p.meet(n)
		case "getenv":
			fmt.Println(os.Getenv(value))
		case "hang":
			time.Sleep(time.Hour)
		case "exit":
			os.Exit(n)
		case "child":
			self, err := os.Executable()
			must(err)
			must(exec.Command(self, steps[2:]...).Run())
			return
		default:
			panic("no step " + steps[0])
		}
	}
}

// attach claims the first ring or makes another, as a process of the executable at path.
func (p *player) attach(path string, magic uint64) {
	open := func(name string) *wire.Ring {
		memory, _, err := mapFile(filepath.Join(p.dir, name), ringBytes)
		must(err)
		return (*wire.Ring)(memory)
	}
	if p.ring = open(wire.FirstRing); atomic.AddUint32(&p.ring.Claimed, 1) > 1 {
		name := strconv.Itoa(os.Getpid()) + wire.RingSuffix
		must(writeZeros(filepath.Join(p.dir, name), ringBytes))
		p.ring = open(name)
	}
	p.ring.Pid = uint32(os.Getpid())
	for _, c := range path {
		p.ring.Image = wire.Mix(p.ring.Image, uint32(c))
	}
	copy(p.ring.Path[:], path)
	atomic.StoreUint64(&p.ring.Magic, magic)
}

// write appends records whose Addr is their index, until the reader leaves.
func (p *player) write(n int) {
	for range n {
		at := p.written % wire.ChunkSize
		for at == 0 && !atomic.CompareAndSwapUint32(&p.ring.Taken[p.chunkIndex()], 0, 1) {
			if atomic.LoadUint32(&p.ring.Detached) != 0 {
				return
			}
			time.Sleep(100 * time.Microsecond)
		}
		p.chunk().Records[at].Addr, p.chunk().Timestamps[at] = p.written, p.written
		atomic.AddUint32(&p.chunk().Count, 1)
		p.written++
	}
}

func (p *player) chunkIndex() uint64 { return p.written / wire.ChunkSize % wire.Chunks }
func (p *player) chunk() *wire.Chunk { return &p.ring.Chunks[p.chunkIndex()] }

// meet marks a breakpoint as met if the plan has it.
func (p *player) meet(i int) {
	file, plan := filepath.Join(p.dir, wire.PlanFile), new(wire.Plan)
	must(load(file, plan))
	if i < int(plan.NumBreakpoints) {
		plan.Breakpoints[i].Attempt.Met = true
	}
	must(store(file, plan))
}
