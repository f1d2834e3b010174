//go:build cgo

package clean

import (
	"testing"

	"cases/foreign/asm"
	"cases/foreign/c"
)

func TestNoRaceFlagReadInAssembly(t *testing.T) {
	var flag int64
	handOver(func() { flag = 1 }, func() bool { return asm.Load(&flag) == 1 })
}

func TestNoRaceFlagWrittenInAssembly(t *testing.T) {
	var flag int64
	handOver(func() { asm.Store(&flag, 1) }, func() bool { return flag == 1 })
}

func TestNoRaceFlagReadInExportedAssembly(t *testing.T) {
	var flag int64
	handOver(func() { flag = 1 }, func() bool { return asm.Peek(&flag) == 1 })
}

func TestNoRaceAnnouncedInAssembly(t *testing.T) {
	var flag int64
	announce(func() { asm.Store(&flag, 1) }, func() bool { return asm.Peek(&flag) == 1 })
}

func TestNoRaceAssemblyAllocatesNothing(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { use(asm.Peek(new(int64))) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestNoRaceFlagInC(t *testing.T) {
	c.Swap(0)
	handOver(func() { c.Swap(1) }, func() bool { return c.Swap(0) == 1 })
}

func TestNoRaceFlagInMemoryOfC(t *testing.T) {
	flag := c.Flag()
	*flag = 0
	handOver(func() { *flag = 1 }, func() bool { return *flag == 1 })
}
