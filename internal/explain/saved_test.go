package explain

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/stdtrace"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
	"github.com/racecheck/racecheck/predict"
)

func open(t testing.TB, data []byte) (*Run, error) {
	x, header, err := execute.Load(bufio.NewReader(bytes.NewReader(data)), checks.All)
	if err != nil {
		return nil, err
	}
	t.Cleanup(func() { _ = x.Close() })
	return NewSubject(header.Package, header.Root, checks.All, 10*time.Second, source.OnDisk(nil)).Run(x), nil
}

func openSample(t *testing.T, version int) *Run {
	data, err := os.ReadFile(fmt.Sprintf("testdata/version%d.recording", version))
	if err != nil {
		t.Fatal(err)
	}
	r, err := open(t, data)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// TestVersion1 opens a recording as the first release saved it. The file must never change.
func TestVersion1(t *testing.T) {
	r := openSample(t, 1)
	res, err := r.Offline()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, race := range res.Findings {
		got = append(got, fmt.Sprint(race.Kind, race.Tests, race.Parties[0].Line, race.Parties[1].Line, len(race.Parties[0].Stack), race.Allocated.Line))
	}
	want := []string{"predicted[TestRaceUnlockedTooEarly] 51 57 3 47", "predicted[TestRaceThroughTwoLocks] 66 80 3 64"}
	if !slices.Equal(got, want) || !res.Complete || res.Package != "cases/predicted" {
		t.Errorf("got %q in %s, complete: %t; want %q", got, res.Package, res.Complete, want)
	}

	// As STD it has the same races, and none on what only synchronizes.
	var text bytes.Buffer
	if err := r.WriteSTD(&text); err != nil {
		t.Fatal(err)
	}
	trace, err := stdtrace.Read(&text)
	if err != nil {
		t.Fatal(err)
	}
	index, err := trace.Index()
	if err != nil {
		t.Fatal(err)
	}
	prediction, err := index.Predict(t.Context(), trace.Positions, predict.Options{})
	if n := len(Trace(trace, "", prediction, predict.Deadlocks{}).Findings); err != nil || n != 2 {
		t.Errorf("as STD it has %d races, and the error %v", n, err)
	}
}

// TestVersion2 opens a recording with what that version added: a test that counts
// goroutines, and one that fails before its race. The file must never change.
func TestVersion2(t *testing.T) {
	r := openSample(t, 2)
	res, err := r.Offline()
	if err != nil || len(res.Findings) != 1 || !res.Conclusive() {
		t.Fatalf("got %d races, %d undecided pairs and the error %v", len(res.Findings), res.Undecided, err)
	}
	if race := res.Findings[0]; fmt.Sprint(race.Kind, race.Tests) != "observed[TestFails]" {
		t.Errorf("the race is %s, in %v", race.Kind, race.Tests)
	}
}

// TestVersion3 opens a recording with what that version added: a hazard and a
// snapshot, beside a race. The file must never change, and nor must the ids,
// which are those for a source that is not on the machine.
func TestVersion3(t *testing.T) {
	r := openSample(t, 3)
	res, err := r.Offline()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, bug := range res.Findings {
		got = append(got, fmt.Sprintf("%s %s %s %s", bug.Kind, bug.Type, bug.Tests, bug.ID))
	}
	want := []string{
		"observed race [TestRace] 8080084f5878",
		"predicted deadlock [TestOrder] f7fafda05df5",
		"observed leak [TestLeak] 2528d66b7646",
	}
	if !slices.Equal(got, want) || !res.Complete {
		t.Errorf("got %q, complete: %t; want %q", got, res.Complete, want)
	}
}

// TestVersion4 opens a recording with what that version added: the list of the
// tests, one that skips, and one with an effect. The file must never change.
func TestVersion4(t *testing.T) {
	r := openSample(t, 4)
	res, err := r.Offline()
	if err != nil || len(res.Findings) != 1 {
		t.Fatalf("got %d races and the error %v", len(res.Findings), err)
	}
	d := r.Main().Detector
	got := fmt.Sprintf("%s %v %t %s", res.Findings[0].Tests, d.Roster.Listed, d.Tests[0].Skipped, d.Effects[0].Test)
	if want := "[TestEffect] [TestSkipped TestEffect TestLeftOut] true TestEffect"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// TestVersion5 opens a recording with what that version added: a race that the
// recorder found, and the locks that are held in a snapshot. The file must never change.
func TestVersion5(t *testing.T) {
	res, err := openSample(t, 5).Offline()
	var got []string
	for _, bug := range res.Findings {
		got = append(got, fmt.Sprintf("%s %s %s", bug.Kind, bug.Type, bug.Tests))
	}
	if want := []string{"observed race [TestRace]", "observed deadlock [TestKept]"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

// FuzzRecording puts any bytes in a well-formed file, as its records. They must
// be refused or analysed, and never crash.
func FuzzRecording(f *testing.F) {
	const x, mu, channel = 0x1000, 0x1008, 0x1010
	log, main := wiretest.Main()
	a, b := main.Go(), main.Go()
	a.Do(wire.Send, channel)
	b.Do(wire.Receive, channel)
	a.Section(mu, func() { a.Write(x, 1) })
	b.Section(mu, nil)
	b.Read(x, 2)
	a.Do(wire.Update, x)
	main.Do(wire.AcquireAll, 0)
	f.Add(unsafe.Slice((*byte)(unsafe.Pointer(&log.Records[0])), int64(len(log.Records))*recording.RecordSize))
	f.Add([]byte(strings.Repeat("\xff", 64)))

	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := open(t, data); err == nil && !bytes.HasPrefix(data, []byte(recording.Signature)) {
			t.Error("it opens with no signature")
		}
		records := make([]wire.Record, int64(len(data))/recording.RecordSize)
		copy(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), int64(len(records))*recording.RecordSize), data)
		var log recording.Log
		var file bytes.Buffer
		header := recording.Header{Symbols: recording.Symbols{1: {{File: "a.go", Line: 1}}, 2: {{File: "a.go", Line: 2}}, 3: {}}}
		if err := log.Append(records); err != nil {
			t.Fatal(err)
		}
		if err := recording.Write(&file, header, &log); err != nil {
			t.Fatal(err)
		}
		if r, err := open(t, file.Bytes()); err == nil {
			_, _ = r.Offline()
			_ = r.WriteSTD(io.Discard)
		}
	})
}
