package policy

import (
	"strings"

	"github.com/racecheck/racecheck/internal/store"
)

// readLines returns the lines of a file that people edit, each with its own
// ending, which may be that of any system.
func readLines(path string) ([]string, error) {
	data, err := store.ReadText(path)
	if err != nil {
		return nil, err
	}
	var lines []string
	for line := range strings.Lines(string(data)) {
		for {
			end := strings.IndexByte(line, '\r') + 1
			if end == 0 || strings.TrimSpace(line[end:]) == "" {
				break
			}
			lines, line = append(lines, line[:end]), line[end:]
		}
		lines = append(lines, line)
	}
	return lines, nil
}

// content returns a line without its comment and the space around it. A
// comment starts with a # at the start of a word.
func content(line string) string {
	line = strings.ReplaceAll(line, "\uFEFF", "") // left inside by joining two files
	for i := range len(line) {
		if line[i] == '#' && (i == 0 || line[i-1] == ' ' || line[i-1] == '\t') {
			line = line[:i]
			break
		}
	}
	return strings.TrimSpace(line)
}
