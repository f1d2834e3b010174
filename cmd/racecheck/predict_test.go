package main

import (
	"io"
	"strings"
	"testing"
)

// The scripts check what is printed, but cannot tell status 1 from status 2.
func TestPredictStatus(t *testing.T) {
	const racy, ordered = "T1|w(x)|1\nT2|w(x)|2\n", "T1|w(x)|1\nT1|fork(2)|2\nT2|w(x)|3\n"
	const stuck = "T1|acq(a)|1\nT2|acq(b)|2\nT1|req(b)|3\nT2|req(a)|4\n"
	for _, c := range []struct {
		flags, trace string
		want         int
	}{
		{"", racy, exitFound},
		{"-json", racy, exitFound},
		{"-pair=1,2", racy, exitFound},
		{"", ordered, exitClean},
		{"-pair=1,3", ordered, exitClean},
		{"-algo=general -budget=0", racy, exitClean},
		{"-pair=1,2", ordered, exitBroken},
		{"-budget=-1s", racy, exitBroken},
		{"-memory=0", racy, exitBroken},
		{"-pair=1,2 -out=results", racy, exitBroken},
		{"-std=- -json", racy, exitBroken},
		{"", stuck, exitClean},
		{"-checks=deadlock", stuck, exitFound},
		{"-checks=all -json", stuck, exitFound},
		{"-checks=deadlock", racy, exitClean},
		{"-checks=race,deadlock", racy, exitFound},
		{"-checks=deadlocks", stuck, exitBroken},
		{"-checks=leak", stuck, exitBroken},
		{"-checks=deadlock -pair=1,2", racy, exitBroken},
		{"", "T1|rel(l)|1\n", exitBroken},
	} {
		got, err := predictCommand(strings.Fields(c.flags+" -"), streams{in: strings.NewReader(c.trace), out: io.Discard, err: io.Discard})
		if err != nil {
			got = exitBroken
		}
		if got != c.want {
			t.Errorf("predict %s on %q: status %d, error %v; want %d", c.flags, c.trace, got, err, c.want)
		}
	}
}
