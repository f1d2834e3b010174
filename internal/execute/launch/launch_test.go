package launch

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A tape is a Consumer that keeps what it is given.
type tape struct {
	executable string
	addrs      []uint64
	lost       []string
	putOff     int         // a piece of work for each batch
	more       func() bool // if set, it answers for Consume
}

func (c *tape) Consume(records []wire.Record, _ bool) bool {
	for _, r := range records {
		c.addrs = append(c.addrs, r.Addr)
	}
	c.putOff += 2
	return c.more == nil || c.more()
}

func (c *tape) Races() int { return 0 }

func (c *tape) Restarts() uint32 { return 0 }

func (c *tape) CatchUp() bool {
	some := c.putOff > 0
	c.putOff = max(c.putOff-1, 0)
	return some
}

func (c *tape) Lose(reason string, _ bool) { c.lost = append(c.lost, reason) }

// record makes a run, and returns a tape of each process. The run must leave no file behind.
func record(ctx context.Context, t *testing.T, run Run, more func() bool) (exit Exit, tapes []*tape) {
	t.Helper()
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	var complaints strings.Builder
	run.Stderr = &complaints
	run.Attach = func(executable string) Consumer {
		tapes = append(tapes, &tape{executable: executable, more: more})
		return tapes[len(tapes)-1]
	}
	exit, err := run.Wait(ctx)
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	return exit, tapes
}

func only(t *testing.T, tapes []*tape) *tape {
	t.Helper()
	if len(tapes) != 1 {
		t.Fatalf("%d processes recorded, want 1", len(tapes))
	}
	return tapes[0]
}

func upTo(n int) []uint64 {
	indexes := make([]uint64, n)
	for i := range indexes {
		indexes[i] = uint64(i)
	}
	return indexes
}

func TestEveryRecordArrivesInOrder(t *testing.T) {
	const n = 3*wire.RingSize + 5
	exit, tapes := record(t.Context(), t, Run{Program: playing(t, "attach", "a", "write", strconv.Itoa(n), "exit", "7")}, nil)
	got := only(t, tapes)
	if !slices.Equal(got.addrs, upTo(n)) || got.putOff != 0 || got.lost != nil {
		t.Errorf("got %d of %d records, with %d pieces of work undone, and lost %q", len(got.addrs), n, got.putOff, got.lost)
	}
	if exit.Status != 7 || exit.Signal != "" || exit.Interrupted || exit.Unrecorded != nil {
		t.Errorf("got %+v, want status 7", exit)
	}
}

func TestUnfinishedRecordsAreSkipped(t *testing.T) {
	_, tapes := record(t.Context(), t, Run{Program: playing(t, "attach", "a", "write", "2", "break-off", "")}, nil)
	if got, want := only(t, tapes).addrs, []uint64{0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestProgramOutlivesItsConsumer(t *testing.T) {
	batches := 0
	run := Run{Program: playing(t, "attach", "a", "write", strconv.Itoa(3*wire.RingSize))}
	exit, _ := record(t.Context(), t, run, func() bool { batches++; return false })
	if exit.Status != 0 || batches != 1 {
		t.Errorf("got %+v after %d batches, want status 0 after one", exit, batches)
	}
}

func TestKilledProgramKeepsItsRecords(t *testing.T) {
	ctx, kill := context.WithCancel(t.Context())
	defer kill()
	exit, tapes := record(ctx, t, Run{Program: playing(t, "attach", "a", "write", "1", "hang", "")}, func() bool { kill(); return true })
	if got := only(t, tapes).addrs; !slices.Equal(got, upTo(1)) {
		t.Errorf("got %v", got)
	}
	if exit.Status == 0 || runtime.GOOS != "windows" && (exit.Status != 128+9 || exit.Signal != "killed") {
		t.Errorf("got %+v, want the status of SIGKILL", exit)
	}
}

func TestEachProcessHasItsConsumer(t *testing.T) {
	program := playing(t, "attach", "a", "write", "1", "child", "", "attach", "a", "write", "2", "child", "", "attach", "/other", "write", "3")
	_, tapes := record(t.Context(), t, Run{Program: program}, nil)
	slices.SortFunc(tapes, func(a, b *tape) int { return len(a.addrs) - len(b.addrs) })
	want := []string{program.Path, program.Path, "/other"}
	if len(tapes) != len(want) {
		t.Fatalf("%d processes recorded, want %d", len(tapes), len(want))
	}
	for i, got := range tapes {
		if got.executable != want[i] || !slices.Equal(got.addrs, upTo(i+1)) {
			t.Errorf("process %d: got %v from %s, want %s", i, got.addrs, got.executable, want[i])
		}
	}
}

func TestLossesAreSaid(t *testing.T) {
	for want, steps := range map[string][]string{
		"another version of racecheck": {"attach-old", "a"},
		"later stacks have one frame":  {"attach", "a", "trouble", strconv.Itoa(wire.Shallow)},
		"paused for too long":          {"attach", "a", "trouble", strconv.Itoa(wire.Abandoned)},
		"1 child process(es)":          {"attach", "a", "create", "short" + wire.RingSuffix},
	} {
		exit, tapes := record(t.Context(), t, Run{Program: playing(t, steps...)}, nil)
		if said := append(only(t, tapes).lost, exit.Unrecorded...); len(said) != 1 || !strings.Contains(said[0], want) {
			t.Errorf("%q: got %q, want %q", steps, said, want)
		}
	}
}

func TestSteeredRunHasTheUsersFoldersButCoversNothing(t *testing.T) {
	var out strings.Builder
	plan := &wire.Plan{NumBreakpoints: 2}
	t.Setenv("GOCOVERDIR", t.TempDir())
	program := playing(t, "meet", "1", "getenv", wire.EnvDir, "getenv", "TMPDIR", "getenv", "GOCOVERDIR")
	_, tapes := record(t.Context(), t, Run{Program: program, Plan: plan, Stdout: &out}, nil)
	if plan.Breakpoints[0].Attempt.Met || !plan.Breakpoints[1].Attempt.Met || tapes != nil {
		t.Errorf("got the breakpoints %+v and %d processes, want only the second met, and none", plan.Breakpoints[:2], len(tapes))
	}
	dirs := strings.Split(strings.TrimSpace(out.String()), "\n")
	if len(dirs) != 3 || dirs[1] != os.Getenv("TMPDIR") || dirs[2] != dirs[0] {
		t.Errorf("got the folders %q, want racecheck's, the user's and racecheck's", dirs)
	}
}

func TestRunnerStartsTheProgram(t *testing.T) {
	var out strings.Builder
	t.Setenv("GREETING", "hello")
	program := Program{Runner: []string{playing(t).Path, "getenv"}, Path: "GREETING", Args: []string{"exit", "3"}}
	if exit, _ := record(t.Context(), t, Run{Program: program, Stdout: &out}, nil); exit.Status != 3 || out.String() != "hello\n" {
		t.Errorf("got %+v and %q", exit, &out)
	}
}

func TestMissingProgramIsAnError(t *testing.T) {
	run := Run{Program: Program{Path: filepath.Join(t.TempDir(), "gone.exe")}}
	if _, err := run.Wait(t.Context()); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
