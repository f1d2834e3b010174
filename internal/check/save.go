package check

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/source"
	"github.com/racecheck/racecheck/internal/store"
	"github.com/racecheck/racecheck/internal/trace/recording"
)

// This file writes the files that a job leaves.

// store saves the result for report, replay and the analyzer. Only -out must succeed.
func (j *Job) store(v *Verdict) error {
	r := &v.Result
	r.Build = j.publicBuild(len(r.Findings) > 0)
	if j.Change != nil {
		r.Since = j.Change.Base
	}
	if j.Binary.Test {
		if err := lastrun.Save(j.Dir, forEditor(*r)); err != nil && len(r.Findings) > 0 {
			v.Notes = append(v.Notes, "racecheck vet will not show these findings: "+err.Error())
		}
	}
	const resultsPerPackage = 8
	dir := j.Out
	cache, err := store.Open("results", resultsPerPackage, 0)
	if dir == "" && (len(r.Findings) == 0 || err != nil) {
		return nil
	} else if dir == "" {
		dir = cache.Folder(j.Dir)
	}
	for i := range r.Findings {
		r.Findings[i].Replay = ReplayCommand(dir, r.Findings[i].ID)
	}
	if j.saved = cmp.Or(j.saved, finding.NewPath(dir, r.Package)); j.Out != "" {
		r.QuoteCoverage(source.OnDisk(j.Recipe.Overlay()))
		return finding.SaveAs(j.saved, *r)
	}
	if err := cache.Write(j.saved, func(w io.Writer) error { return finding.Encode(w, *r) }); err != nil {
		v.Notes = append(v.Notes, "replay will not know these findings; use -out: "+err.Error())
	}
	return nil
}

// forEditor returns a result in which hunting stands for the generated tests, so that the next hunt replaces their findings.
func forEditor(r finding.Result) finding.Result {
	const hunting = "racecheck hunt"
	r.Coverage = nil
	if r.Findings = slices.Clone(r.Findings); r.Hunted != nil {
		r.Tests = append(slices.Clone(r.Tests), hunting)
	}
	for i, f := range r.Findings {
		if f.SilencedBy == finding.ByAge { // it is still there to be fixed
			r.Findings[i].Silenced = ""
		}
		if f.GeneratedTest != "" {
			r.Findings[i].Tests = []string{hunting}
		}
	}
	return r
}

// Repeat stores and prints what an earlier clean run of the same job gave, in place of running it.
func (j *Job) Repeat(printed []byte, earlier finding.Result, notes []string) error {
	v := Verdict{Result: earlier, Notes: notes}
	v.Result.Root = source.FindRoot(j.Dir)
	if err := j.store(&v); err != nil {
		return err
	}
	if j.Summary != "" {
		_ = j.summarize(&v, !j.Args.Verbose()) // or else they are in what was printed
	}
	_, err := j.Stdout.Write(printed)
	return err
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

// keep saves the recording of each process, for -keep.
func (j *Job) keep(run *explain.Run) error {
	for i := 0; i < len(run.Processes) && j.Keep != ""; i++ {
		save := func(w io.Writer) error { return run.Processes[i].Save(w, run.Package, run.Root) }
		if err := store.WritePrivate(uniquePath(j.Keep, run.Package)+recording.Suffix, save); err != nil {
			return fmt.Errorf("-keep: %w", err)
		}
	}
	return nil
}

// profile writes where the run's events came from, for -profile. If that names a folder, the profile is a new file in it.
func (j *Job) profile(run *explain.Run) error {
	if j.Profile == "" {
		return nil
	}
	counts, err := run.Events()
	if err != nil {
		return err
	}
	file := j.Profile
	if info, err := os.Stat(file); err == nil && info.IsDir() {
		file = uniquePath(file, run.Package) + ".pprof"
	}
	return store.WriteFile(file, func(w io.Writer) error { return report.WriteEvents(w, counts) })
}

// uniquePath returns one for a file about a package, in a folder that other runs write to.
func uniquePath(dir, pkg string) string {
	return filepath.Join(dir, path.Base(filepath.ToSlash(pkg))+"-"+rand.Text()[:8])
}
