package decide

import (
	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/predict"
)

// Whole returns a whole log as a trace for other tools, and the context of each
// event. It leaves out memory that is not shared or not written.
//
// Some variables of a window only carry order: channels, atomics, and words of
// which goroutines use different bytes. So that they never look like races, each
// access to one is put under a lock of its own.
func Whole(log *recording.Log, contexts detect.Contexts) (events []predict.Event, origins []uint32, err error) {
	records, err := log.Slice(0, log.Len())
	if err != nil {
		return nil, nil, err
	}
	w := build(records, 0, contexts, nil)
	isVariable := func(e predict.Event) bool { return e.Op == predict.Read || e.Op == predict.Write }

	common := map[int32]uint8{} // by variable: the bytes that all its accesses have, if all are plain
	for i, e := range w.events {
		if r := &records[w.origin[i]]; isVariable(e) {
			mask, seen := common[e.Operand]
			if !seen {
				mask = 0xff
			}
			if !isAccess(r) || contexts.Has(r.Context, wire.Atomic) {
				mask = 0
			}
			common[e.Operand] = mask & r.Mask
		}
	}

	guards := map[int32]int32{}
	moved := make([]int32, len(w.events))
	for i, e := range w.events {
		step := []predict.Event{e}
		if e.Op == predict.Wait {
			step[0].Operand = moved[e.Operand]
		} else if isVariable(e) && common[e.Operand] == 0 {
			lock, ok := guards[e.Operand]
			if !ok {
				lock = int32(len(w.locks) + len(guards))
				guards[e.Operand] = lock
			}
			step = []predict.Event{{Op: predict.Acquire, Thread: e.Thread, Operand: lock}, e, {Op: predict.Release, Thread: e.Thread, Operand: lock}}
		}
		for _, e := range step {
			events, origins = append(events, e), append(origins, records[w.origin[i]].Context)
		}
		moved[i] = int32(len(events) - 1)
	}
	return events, origins, nil
}
