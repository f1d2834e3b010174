package execute

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/internal/trace/wire/wiretest"
)

// longLog returns a log of many blocks with one race, at its end.
func longLog() []wire.Record {
	const x, mu = 0x1000, 0x1008
	log, main := wiretest.Main()
	a, b := main.Go(), main.Go()
	for range 20_000 {
		a.Section(mu, nil)
		b.Section(mu, nil)
	}
	a.Write(x, 1)
	b.Write(x, 2)
	return log.Records
}

// feed hands records to a new process as a ring does, mostly in a hurry.
func feed(t *testing.T, limits Limits, records []wire.Record, seed uint64) *Process {
	t.Helper()
	r, random := &Execution{limits: limits}, rand.New(rand.NewPCG(seed, 0))
	t.Cleanup(func() { _ = r.Close() })
	p := r.attach(nil)
	for batch := range slices.Chunk(records, 1+random.IntN(2000)) {
		if p.Consume(batch, random.IntN(4) > 0); random.IntN(8) == 0 {
			p.CatchUp()
		}
	}
	for p.CatchUp() {
	}
	return p
}

func TestBacklogLosesNothing(t *testing.T) {
	records := longLog()
	for seed := range uint64(20) {
		disk := []Size{1 << 30, 300 << 10}[seed%2]
		p := feed(t, Limits{Disk: disk, Memory: 1 << 40}, records, seed)
		if races := len(p.Detector.Pairs.Groups[detect.Observed]); p.Detector.Records() != len(records) || races != 1 {
			t.Errorf("seed %d: took %d of %d records, and found %d races", seed, p.Detector.Records(), len(records), races)
		}
		if p.stored != (seed%2 == 0) || p.run.Blind() {
			t.Errorf("seed %d: the log is whole: %t", seed, p.stored)
		}
	}
}

func TestLogEndsWhereTheDetectorStops(t *testing.T) {
	for seed := range uint64(20) {
		records, damaged := longLog(), 10+4000*int(seed)
		records[damaged].Kind = 200
		p := feed(t, Limits{Disk: 1 << 30, Memory: 1 << 40}, records, seed)
		kept, err := p.Log.Slice(0, p.Log.Len())
		if err != nil || !slices.Equal(kept, records[:damaged]) || len(p.run.Gaps) != 1 || !p.run.Blind() {
			t.Errorf("seed %d: kept %d records, want %d: %v, %q", seed, len(kept), damaged, err, p.run.Reasons())
		}
	}
}
