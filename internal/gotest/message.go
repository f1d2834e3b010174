package gotest

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file reads what a test binary said of a failure.

// A Line is one of a file.
type Line struct {
	File   string
	Number int
}

var (
	// logged matches the start of what package testing prints for t.Log, t.Error and their kin.
	logged = regexp.MustCompile(`^(\s*)\S+\.go:\d+:(?: |$)`)
	// announced matches the start of a panic, or of a failure in Ginkgo.
	announced = regexp.MustCompile(`^(\s*)(?:panic: |\[FAILED\] |\[PANICKED\] )`)
	// pointer matches a line that only says where a failure was.
	pointer = regexp.MustCompile(`\.go:\d+( @ .*)?$`)
)

// Failed returns, from a binary's output, the message of a failure in one line. It is given the failure's stack, innermost
// first, and also returns the index of the frame that the output blames, which is never one of a t.Helper, or else -1.
func Failed(output string, stack []Line) (message string, blamed int) {
	lines := strings.Split(Unframed(output), "\n")
	for i, frame := range stack {
		prefix := regexp.MustCompile(`^(\s*)(?:\S*/)?` + regexp.QuoteMeta(frame.short()) + `:(?: |$)`)
		if at := slices.IndexFunc(lines, prefix.MatchString); at >= 0 {
			return messageIn(lines[at:], prefix), i
		}
	}
	for _, start := range []*regexp.Regexp{announced, logged} {
		for at, line := range lines {
			if message := messageIn(lines[at:], start); start.MatchString(line) && message != "" {
				return message, slices.IndexFunc(stack, func(frame Line) bool { return frame.isNamedIn(output) })
			}
		}
	}
	return "", -1
}

func (l Line) short() string { return fmt.Sprintf("%s:%d", path.Base(l.File), l.Number) }

func (l Line) isNamedIn(output string) bool {
	return regexp.MustCompile(`(^|[\s/])` + regexp.QuoteMeta(l.short()) + `\b`).MatchString(output)
}

// messageIn returns, in one line, what follows a prefix in the first of some lines, and in the next ones that belong to it.
func messageIn(lines []string, prefix *regexp.Regexp) string {
	match := prefix.FindStringSubmatch(lines[0])
	if match == nil {
		return ""
	}
	if strings.HasPrefix(match[0], "panic: ") {
		message, _, _ := strings.Cut(lines[0], " [recovered")
		return shortened(message)
	}
	// Package testing indents the further lines of a message. Ginkgo ends them with the position.
	indent, isLog := match[1], !announced.MatchString(lines[0])
	words := strings.Fields(lines[0][len(match[0]):])
	for _, line := range lines[1:] {
		rest, indented := strings.CutPrefix(line, indent)
		if !indented || isLog && !strings.HasPrefix(rest, " ") || !isLog && pointer.MatchString(line) {
			break
		}
		if !pointer.MatchString(line) {
			words = append(words, strings.Fields(line)...)
		}
	}
	return shortened(strings.Join(words, " "))
}

func shortened(message string) string { return fmt.Sprintf("%.200s", message) }

var colour = regexp.MustCompile("\x1b\\[[0-9;]*m")

// Unframed returns output without its colours, the marks for test2json and other control characters, and its last newline.
func Unframed(output string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, colour.ReplaceAllString(strings.TrimRight(output, "\n"), ""))
}
