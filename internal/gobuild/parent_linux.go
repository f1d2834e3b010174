package gobuild

import (
	"os"
	"strconv"
	"strings"
)

// commandLine returns the folder and the words of a process, or none.
func commandLine(pid int) (dir string, words []string) {
	proc := "/proc/" + strconv.Itoa(pid)
	dir, badDir := os.Readlink(proc + "/cwd")
	line, badLine := os.ReadFile(proc + "/cmdline")
	if badDir != nil || badLine != nil {
		return "", nil
	}
	// The go command prefers $PWD, which may lead there through symbolic links.
	environ, _ := os.ReadFile(proc + "/environ")
	for variable := range strings.SplitSeq(string(environ), "\x00") {
		if pwd, ok := strings.CutPrefix(variable, "PWD="); ok && sameFile(pwd, dir) {
			dir = pwd
		}
	}
	return dir, strings.Split(strings.TrimSuffix(string(line), "\x00"), "\x00")
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
