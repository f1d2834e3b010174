//go:build unix

package clean

import (
	"os"
	"os/signal"
	"syscall"
	"testing"
)

func TestNoRaceMappedMemory(t *testing.T) {
	page, err := syscall.Mmap(-1, 0, os.Getpagesize(), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	defer syscall.Munmap(page)
	handOver(func() { page[0] = 1 }, func() bool { return page[0] == 1 })
}

func TestNoRaceUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o22))
	handOver(func() { syscall.Umask(0o77) }, func() bool { return syscall.Umask(0o22) == 0o77 })
}

func TestNoRaceSignal(t *testing.T) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1)
	defer signal.Stop(signals)
	handOver(func() { use(syscall.Kill(os.Getpid(), syscall.SIGUSR1)) }, func() bool { return len(signals) == 1 })
}
