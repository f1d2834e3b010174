package recording

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

func TestLogWithLittleRoomKeepsItsLatestRecords(t *testing.T) {
	const room, batches = 3*writeBytes + 1, 100
	log, random := Log{Room: room}, rand.New(rand.NewPCG(1, 2))
	t.Cleanup(func() { _ = log.Close() })
	var all []wire.Record
	for range batches {
		batch := make([]wire.Record, blockRecords-1)
		for i := range batch {
			batch[i] = wire.Record{Kind: wire.Write, Goroutine: random.Uint32(), Addr: random.Uint64()}
		}
		if all = append(all, batch...); log.Append(batch) != nil {
			t.Fatal("cannot append")
		}
	}
	first := log.First()
	kept, err := log.Slice(first, log.Len())
	if err != nil || first == 0 || len(kept) < int(room/RecordSize) || !slices.Equal(kept, all[first:]) {
		t.Errorf("it has %d records from %d on, of %d: %v", len(kept), first, len(all), err)
	}
	if _, err := log.Slice(first-1, first); err == nil {
		t.Error("it gave a record that is overwritten")
	}
	if info, err := log.file.Stat(); err != nil || info.Size() != room {
		t.Errorf("its file is %v, %v", info, err)
	}
}
