package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// BenchmarkExplore runs a small test in b.N schedules, through every check.
func BenchmarkExplore(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "stock.test.exe")
	if out, err := exec.Command("racecheck", "test", "-C", "../../examples/stock/fixed", "-c", "-o", binary).CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	b.ResetTimer()
	out, err := exec.Command("racecheck", "-checks=all", fmt.Sprintf("-explore=%dx", b.N), binary).CombinedOutput()
	if err != nil || !strings.Contains(string(out), fmt.Sprintf("explored %d schedule", b.N)) {
		b.Fatalf("%v\n%s", err, out)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "schedules/s")
}
