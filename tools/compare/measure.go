//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A cost is seconds on the clock, seconds on the processors, and MiB.
type cost [3]float64

const clock, processor, memory = 0, 1, 2

func (c cost) over(base cost) cost {
	for i := range c {
		c[i] /= base[i]
	}
	return c
}

// inTurns returns the median costs of -race, which is side 0, and of racecheck.
func inTurns(rounds int, run func(side int) (cost, error)) (medians [2]cost, err error) {
	var samples [2][len(cost{})][]float64
	for turn := range 2 * rounds {
		c, err := run(turn % 2)
		if err != nil {
			return medians, err
		}
		for i, figure := range c {
			samples[turn%2][i] = append(samples[turn%2][i], figure)
		}
	}
	for side := range medians {
		for i, figures := range samples[side] {
			medians[side][i] = slices.Sorted(slices.Values(figures))[rounds/2]
		}
	}
	return medians, nil
}

// A command is a program's words, the folder in which it runs, and its own variables.
type command struct {
	dir        string
	env, words []string
}

// run runs the command, and calls watch until it has ended.
func (c command) run(watch func(pid int)) (*os.ProcessState, error) {
	var out bytes.Buffer
	cmd := exec.Command(c.words[0], c.words[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = c.dir, &out, &out
	cmd.Env = append(cmd.Environ(), c.env...)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for watch != nil && len(done) == 0 {
		watch(cmd.Process.Pid)
	}
	if err := <-done; err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, &out)
	}
	return cmd.ProcessState, nil
}

func execute(dir string, words ...string) error {
	_, err := command{dir: dir, words: words}.run(nil)
	return err
}

// times returns both times of a run. That of the processors includes every process that was waited for.
func (c command) times() (cost, error) {
	began := time.Now()
	state, err := c.run(nil)
	if err != nil {
		return cost{}, err
	}
	return cost{clock: time.Since(began).Seconds(), processor: (state.UserTime() + state.SystemTime()).Seconds()}, nil
}

// peak returns the most MiB that the processes of a run held at once. Looking slows them down, so it is not timed.
func (c command) peak() (float64, error) {
	kib := 0
	_, err := c.run(func(pid int) {
		kib = max(kib, resident(strconv.Itoa(pid)))
		time.Sleep(3 * time.Millisecond)
	})
	if err == nil && kib == 0 {
		err = fmt.Errorf("/proc gave no memory for %s; the figures of runs need Linux", c.words[0])
	}
	return float64(kib) / 1024, err
}

// resident returns the KiB of a process and its descendants. A page that
// several map is divided among them, so the ring counts once.
func resident(pid string) (kib int) {
	rollup, _ := os.ReadFile("/proc/" + pid + "/smaps_rollup") // it may have ended
	if _, rest, ok := strings.Cut(string(rollup), "\nPss:"); ok {
		_, _ = fmt.Sscan(rest, &kib)
	}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			kib += resident(child)
		}
	}
	return kib
}
