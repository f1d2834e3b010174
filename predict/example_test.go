package predict_test

import (
	"context"
	"fmt"
	"log"

	"github.com/racecheck/racecheck/predict"
)

// In this run the lock orders the two writes. Had thread 1 taken it first,
// nothing would have.
func ExampleTrace_Decide() {
	const x, mu = 0, 0
	trace, err := predict.NewTrace([]predict.Event{
		0: {Thread: 0, Op: predict.Acquire, Operand: mu},
		1: {Thread: 0, Op: predict.Write, Operand: x},
		2: {Thread: 0, Op: predict.Release, Operand: mu},
		3: {Thread: 1, Op: predict.Acquire, Operand: mu},
		4: {Thread: 1, Op: predict.Release, Operand: mu},
		5: {Thread: 1, Op: predict.Write, Operand: x},
	})
	if err != nil {
		log.Fatal(err)
	}
	d, err := trace.Decide(context.Background(), 1, 5, predict.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Verdict, "after events", d.Witness)
	// Output: race after events [3 4 0]
}

// Three threads run the same line of source, which is reported once.
func ExampleTrace_Predict() {
	trace, err := predict.NewTrace([]predict.Event{
		{Thread: 0, Op: predict.Write},
		{Thread: 1, Op: predict.Write},
		{Thread: 2, Op: predict.Write},
	})
	if err != nil {
		log.Fatal(err)
	}
	lines := []int32{41, 41, 41}
	p, err := trace.Predict(context.Background(), lines, predict.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, race := range p.Races {
		fmt.Println("events", race.First, "and", race.Second)
	}
	fmt.Println(p.Undecided, "undecided")
	// Output:
	// events 0 and 1
	// 0 undecided
}

func ExampleNewTrace_impossible() {
	_, err := predict.NewTrace([]predict.Event{
		{Thread: 0, Op: predict.Acquire},
		{Thread: 1, Op: predict.Acquire},
	})
	fmt.Println(err)
	// Output: event 1 takes a lock that another thread holds (see event 0)
}
