package policy

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/store"
)

// Settings are the options of GORACE that mean something here. The others are
// ignored, as go test -race ignores those that it does not know.
type Settings struct {
	ExitCode        int    // of a run with a race; 1 unless set
	LogPath         string // "" unless set
	StripPathPrefix string
	HaltOnError     bool
	Suppressions    string // the name of a file
	// Linger is atexit_sleep_ms: how long the exit waits for goroutines that can still run. It is a second unless set.
	Linger time.Duration
}

// ExitStatus is the status of a run that has a race. As under go test -race,
// exitcode=0 lets a program pass, but not a test.
func (s Settings) ExitStatus(test bool) int {
	if test && s.ExitCode == 0 {
		return 1
	}
	return s.ExitCode
}

// WriteLog writes reports where log_path says: to stdout, to stderr (the
// default), or at the end of the file LogPath.PID, whose name it returns.
// With no report it makes no file.
func (s Settings) WriteLog(reports string, pid int, stdout, stderr io.Writer) (file string, err error) {
	write := store.Text(reports)
	switch {
	case reports == "":
		return "", nil
	case s.LogPath == "stdout":
		return "", write(stdout)
	case !s.LogsToFile():
		return "", write(stderr)
	}
	file = fmt.Sprintf("%s.%d", s.LogPath, pid)
	if err := store.AppendFile(file, reports); err != nil {
		return "", fmt.Errorf("GORACE: cannot write the log: %w; set log_path to a place that can be written", err)
	}
	return file, nil
}

// LogsToFile reports whether WriteLog writes to a file.
func (s Settings) LogsToFile() bool {
	return s.LogPath != "" && s.LogPath != "stdout" && s.LogPath != "stderr"
}

func parseSettings(gorace string) (Settings, error) {
	s := Settings{ExitCode: 1, Linger: time.Second}
	if gorace == "" {
		return s, nil
	}
	// A comma or a colon separates options too, but only in front of a name, so
	// that C:\logs needs no quotes.
	option := regexp.MustCompile(`^(\w+)=(?:"([^"]*)"|'([^']*)'|([^\s"']\S*?)??)(?:[\s,:]*$|\s|[,:]+(\w+=))`)
	for rest := gorace; ; {
		if rest = strings.TrimLeft(rest, " \t\r\n,:"); rest == "" {
			return s, nil
		}
		m := option.FindStringSubmatch(rest)
		if m == nil {
			return s, fmt.Errorf("GORACE: cannot read %q; write NAME=VALUE, with quotes around a value that has spaces", rest)
		}
		whole, name, value, nextName := m[0], m[1], m[2]+m[3]+m[4], m[5]
		if err := s.set(name, value); err != nil {
			return s, fmt.Errorf("GORACE: %s=%s: %w", name, value, err)
		}
		rest = rest[len(whole)-len(nextName):]
	}
}

func (s *Settings) set(name, value string) error {
	switch name {
	case "exitcode":
		code, err := strconv.ParseUint(value, 10, 8)
		if err != nil {
			return errors.New("give a number from 0 to 255")
		}
		s.ExitCode = int(code)
	case "halt_on_error":
		switch value {
		case "1", "true", "yes":
			s.HaltOnError = true
		case "0", "false", "no":
			s.HaltOnError = false
		default:
			return errors.New("give 0 or 1")
		}
	case "atexit_sleep_ms":
		millis, err := strconv.ParseInt(value, 10, 32)
		if err != nil {
			return errors.New("give a number of milliseconds")
		}
		s.Linger = time.Duration(max(millis, 0)) * time.Millisecond
	case "log_path":
		s.LogPath = value
	case "strip_path_prefix":
		s.StripPathPrefix = value
	case "suppressions":
		s.Suppressions = value
	}
	return nil
}
