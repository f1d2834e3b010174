// Package sample has one of each thing that a test binary can run, and each
// way in which it can end.
package sample

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func TestMain(m *testing.M) {
	m.Run()
	fmt.Println("teardown")
}

func TestGood(t *testing.T) {
	t.Log("all well")
	fmt.Println("PASS")
}

func TestTree(t *testing.T) {
	for _, name := range []string{"left", "right", "a/b"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			t.Log("in", name)
		})
	}
}

func TestSkip(t *testing.T) { t.Skip("not today") }

func TestOpenLine(*testing.T) { fmt.Print("no newline") }

func TestEnding(t *testing.T) {
	switch os.Getenv("ENDING") {
	case "error":
		t.Error("wrong answer")
	case "panic":
		panic("boom")
	case "hang":
		time.Sleep(time.Hour)
	}
}

func Example() {
	fmt.Println("PASS")
	// Output: PASS
}

func BenchmarkLoop(b *testing.B) {
	b.Run("inner", func(b *testing.B) {
		for b.Loop() {
		}
	})
}
