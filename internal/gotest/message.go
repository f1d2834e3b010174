package gotest

import (
	"fmt"
	"regexp"
)

// FailureMessage returns, from a binary's output, what a test said as it failed at a line.
func FailureMessage(output []byte, line int) string {
	for _, pattern := range []string{fmt.Sprintf(`\.go:%d: +(\S.*)`, line), `(?m)^(panic: .*?)( \[recovered.*)?$`, `\.go:\d+: +(\S.*)`} {
		if match := regexp.MustCompile(pattern).FindSubmatch(output); match != nil {
			return fmt.Sprintf("%.200s", match[1])
		}
	}
	return ""
}
