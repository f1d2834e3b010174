package check

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/finding/result"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/run/launch"
	"github.com/racecheck/racecheck/internal/run/testout"
)

// An output is where a job's program prints, and where its outcome goes.
type output struct {
	*Job
	stdout, stderr io.Writer       // for the program
	filter         *testout.Writer // nil if the program prints directly
}

func (j *Job) newOutput() *output {
	o := &output{Job: j, stdout: j.Stdout, stderr: j.Stderr}
	// A test that prints to a terminal must see one.
	if j.Binary.Test && !report.IsTerminal(j.Stdout) {
		o.filter = testout.New(j.Stdout, j.Args)
		if o.stdout = o.filter; SameStream(j.Stdout, j.Stderr) {
			o.stderr = o.filter
		}
	}
	return o
}

// SameStream reports whether two writers lead to one place.
func SameStream(a, b io.Writer) bool {
	fileA, okA := a.(*os.File)
	fileB, okB := b.(*os.File)
	if !okA || !okB {
		return a == b
	}
	infoA, errA := fileA.Stat()
	infoB, errB := fileB.Stat()
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// abandon ends the output of a run in which racecheck itself failed.
func (o *output) abandon() {
	if o.filter != nil {
		_ = o.filter.Finish(nil, true) // the failure is what gets reported
	}
}

// report stores and prints a result, and returns the exit status.
func (o *output) report(res *result.Result, exit launch.Exit, notes []string) (int, error) {
	notes = append(notes, o.rules.Apply(res)...)
	if res.Explored != nil {
		notes = o.noteCoverage(res, notes)
	}
	if exit.Signal != "" {
		notes = append(notes, "the program ended with signal: "+exit.Signal)
	}
	for _, reason := range res.Reasons {
		notes = append(notes, "incomplete: "+reason)
	}
	if o.Strict && res.Undecided > 0 {
		notes = append(notes, fmt.Sprintf("%d pair(s) are undecided, and -strict is set; raise -budget", res.Undecided))
	}
	notes, unsaved := o.store(res, notes) // the races are printed even so
	for _, note := range notes {
		_, _ = fmt.Fprintln(o.Stderr, "racecheck:", note)
	}

	if transcript, ok := o.Stdout.(*Transcript); ok && !exit.Interrupted {
		transcript.result = res
	}

	// go test, which passes that flag, drops what its binaries print once it is interrupted.
	if exit.Interrupted && slices.Contains(o.Args, "-test.paniconexit0") {
		if tty := openTerminal(); tty != nil {
			defer func() { _ = tty.Close() }()
			o.Stderr = tty
		}
	}

	status, races, bugs := exit.Status, res.Failing(), res.FailingBugs()
	if len(bugs) > 0 {
		status = max(o.rules.ExitStatus(o.Binary.Test), 1)
	} else if len(races) > 0 {
		status = o.rules.ExitStatus(o.Binary.Test)
	} else if status == 0 && o.Strict && !res.Conclusive() {
		status = 1
	}
	failed := status != exit.Status || len(races)+len(bugs) > 0 || unsaved != nil
	return status, errors.Join(o.print(races, bugs, exit.Pid, failed), unsaved)
}

// noteCoverage adds what was explored to the notes, or to the file that takes their place.
func (o *output) noteCoverage(res *result.Result, notes []string) []string {
	notes = append(notes, report.Coverage(res)[0])
	if o.Coverage == "" {
		return notes
	}
	err := result.AppendFile(o.Coverage, func(w io.Writer) error {
		prefix := "racecheck: " + res.Package + ": "
		_, err := io.WriteString(w, prefix+strings.Join(notes, "\n"+prefix)+"\n")
		return err
	})
	if err != nil {
		return notes
	}
	return nil
}

// store saves the result for report, replay and the analyzer. Only -out must succeed.
func (o *output) store(res *result.Result, notes []string) ([]string, error) {
	if o.Binary.Test {
		if err := lastrun.Save(o.Dir, *res); err != nil && len(res.Findings()) > 0 {
			notes = append(notes, "racecheck vet will not show these findings: "+err.Error())
		}
	}
	dir := o.Out
	if dir == "" {
		cache, err := os.UserCacheDir()
		if len(res.Findings()) == 0 || err != nil {
			return notes, nil
		}
		dir = filepath.Join(cache, "racecheck", "results", fmt.Sprintf("%.4x", sha256.Sum256([]byte(o.Dir))))
		forgetOldest(dir)
	}
	for _, f := range res.Findings() {
		relabel(f, func(l *result.Label) { l.Replay = ReplayCommand(dir, l.ID) })
	}
	_, err := result.Save(dir, *res)
	if err != nil && o.Out == "" {
		return append(notes, "replay will not know these findings; use -out: "+err.Error()), nil
	}
	return notes, err
}

// ReplayCommand returns the line to type for a replay of a finding whose result is in dir.
func ReplayCommand(dir, id string) string {
	switch {
	case runtime.GOOS == "windows":
		return fmt.Sprintf(`racecheck replay "-out=%s" %s`, dir, id)
	case strings.ContainsAny(dir, " \t\n\"'`\\$&|;<>()[]{}*?!#^"):
		dir = "'" + strings.ReplaceAll(dir, "'", `'\''`) + "'"
	}
	return fmt.Sprintf("racecheck replay -out=%s %s", dir, id)
}

// forgetOldest keeps a folder of results in the user's cache small.
func forgetOldest(dir string) {
	const keep = 8
	entries, _ := os.ReadDir(dir) // none, the first time
	var infos []os.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			infos = append(infos, info)
		}
	}
	slices.SortFunc(infos, func(a, b os.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range infos[min(keep, len(infos)):] {
		_ = os.Remove(filepath.Join(dir, info.Name())) // another run may have
	}
}

// print writes the reports to standard error, as go test -race does, or into the
// output of their tests if that is for test2json.
func (o *output) print(races []result.Race, bugs []result.Bug, pid int, failed bool) error {
	inline := o.filter != nil && o.rules.LogPath == "" && slices.Contains(o.Args, "-test.v=test2json")
	opts := report.Options{Color: !inline && o.rules.LogPath == "" && report.WantsColor(o.Stderr), StripPrefix: o.rules.StripPathPrefix}
	var text strings.Builder
	var failures []testout.Race
	add := func(tests []string, bugType result.BugType, report string) {
		if !inline {
			text.WriteString(report)
			report = ""
		}
		failures = append(failures, testout.Race{Report: report, Tests: tests, Type: string(bugType)})
	}
	for _, race := range races {
		add(race.Tests, "", report.Race(race, opts))
	}
	for _, bug := range bugs {
		add(bug.Tests, bug.Type, report.Bug(bug, opts))
	}
	closing := report.Closing(len(races), len(bugs))
	if text.Len() > 0 {
		text.WriteString(closing)
	}
	file, err := o.rules.WriteLog(text.String(), pid, o.Stdout, o.Stderr)
	if file != "" {
		_, _ = fmt.Fprintf(o.Stderr, "racecheck: %s, reported in %s\n", strings.TrimSpace(strings.TrimPrefix(closing, "Found")), file)
	}
	switch filter := o.filter; {
	case filter != nil:
		o.filter = nil
		return errors.Join(err, filter.Finish(failures, failed))
	case failed && o.Binary.Test:
		_, _ = fmt.Fprintln(o.Stdout, "FAIL")
	}
	return err
}
