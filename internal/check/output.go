package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/execute"
	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/report"
	"github.com/racecheck/racecheck/internal/terminal"
)

// An output is where a job's program prints, and where its verdict goes.
type output struct {
	job        *Job
	forProgram execute.Streams
	filter     *gotest.Writer       // nil if the program prints directly
	printed    map[finding.Key]bool // while the program ran
}

func (j *Job) newOutput() *output {
	o := &output{job: j, forProgram: j.Streams, printed: map[finding.Key]bool{}}
	// A test that prints to a terminal must see one.
	if j.Binary.Test && !terminal.Is(j.Stdout) {
		o.filter = gotest.New(j.Stdout, j.Args)
		if o.forProgram.Stdout = o.filter; terminal.SameStream(j.Stdout, j.Stderr) {
			o.forProgram.Stderr = o.filter
		}
	}
	return o
}

// abandon ends the output of a run in which racecheck itself failed.
func (o *output) abandon() {
	if o.filter != nil {
		_ = o.filter.Finish(nil, true) // the failure is what gets reported
	}
}

// report gives a verdict its status, and prints it. With broken, racecheck has failed in some way.
func (o *output) report(v *Verdict, x *execute.Execution, broken bool) error {
	j, failing := o.job, v.Result.Failing()
	onlyRaces := !slices.ContainsFunc(failing, func(f finding.Finding) bool { return f.Type != finding.Race })
	switch v.Status = x.Exit.Status; {
	case !onlyRaces:
		v.Status = max(j.rules.ExitStatus(j.Binary.Test), 1)
	case len(failing) > 0:
		v.Status = j.rules.ExitStatus(j.Binary.Test)
	case v.Status == 0 && j.Strict && !v.Result.Conclusive() && !v.Unchecked:
		v.Status = 1
	}
	v.Unchecked = v.Unchecked && v.Status == 0 && len(failing) == 0
	if x.Exit.Signal != "" {
		v.Notes = append(v.Notes, "the program ended with signal: "+x.Exit.Signal)
	}
	if j.Strict && v.Result.Undecided > 0 {
		v.Notes = append(v.Notes, fmt.Sprintf("%d pair(s) are undecided, and -strict is set; raise -budget", v.Result.Undecided))
	}
	if v.Unchecked {
		v.Notes = append(v.Notes, "this run was not checked as asked, so it does not pass")
	}
	failed := v.Status != x.Exit.Status || len(failing) > 0 || v.Unchecked || broken
	j.tell(v, v.Status == 0 && !failed)

	// go test, which passes that flag, drops what its binaries print once it is interrupted.
	if x.Exit.Interrupted && slices.Contains(j.Args, "-test.paniconexit0") {
		if tty := terminal.Open(); tty != nil {
			defer func() { _ = tty.Close() }()
			j.Stderr = tty
		}
	}
	for i := 0; i < len(x.Exit.Unprinted) && !x.Concluded(); i++ {
		said := x.Exit.Unprinted[i]
		_, _ = fmt.Fprintf(o.forProgram.Stdout, "racecheck: %s had failed, and did not end:\n%s\n",
			said.Test, gotest.Unframed(said.Text))
	}
	// Tools that run failed tests again know by this word that others may not have run.
	if x.Halted && j.Binary.Test {
		_, _ = fmt.Fprintln(o.forProgram.Stdout, "panic: racecheck has ended the tests, so any later ones did not run")
	}
	return o.print(failing, x.Pid, failed)
}

// tell prints the notes of a verdict. go test drops what a package prints if it passes, so racecheck test gathers them.
func (j *Job) tell(v *Verdict, passes bool) {
	v.Notes = append(v.Notes, report.Coverage(&finding.Result{Explored: v.Result.Explored, Hunted: v.Result.Hunted})...)
	verbose := j.Args.Verbose()
	gathers := j.Summary != "" && !verbose && passes
	if j.Summary != "" && j.summarize(v, gathers) == nil && gathers {
		return
	}
	noClosingLines := j.Summary == "" || slices.Contains(j.Args, "-test.v=test2json")
	if untried := report.Untried(&v.Result); untried != "" && noClosingLines && (verbose || j.Verbose) {
		v.Notes = append(v.Notes, untried)
	}
	for _, note := range v.Notes {
		_, _ = fmt.Fprintln(j.Stderr, "racecheck:", note)
	}
}

func (o *output) options(inline bool) report.Options {
	j := o.job
	return report.Options{Color: !inline && j.rules.LogPath == "" && terminal.WantsColor(j.Stderr), StripPrefix: j.rules.StripPathPrefix}
}

// printNew writes the reports that it has not written yet, while the program runs.
func (o *output) printNew(failing []finding.Finding, pid int) error {
	var text strings.Builder
	for _, f := range failing {
		if !o.printed[f.Key()] {
			o.printed[f.Key()] = true
			text.WriteString(report.Text(&f, o.options(false)))
		}
	}
	_, err := o.job.rules.WriteLog(text.String(), pid, o.job.Stdout, o.job.Stderr)
	return err
}

// print writes the reports to standard error, as go test -race does, or into the
// output of their tests if that is for test2json.
func (o *output) print(failing []finding.Finding, pid int, failed bool) error {
	j, toLog := o.job, o.job.rules.LogPath != ""
	inline := o.filter != nil && !toLog && slices.Contains(j.Args, "-test.v=test2json")
	opts := o.options(inline)
	var text strings.Builder
	var failures []gotest.Failure
	for _, f := range failing {
		failure := gotest.Failure{Tests: f.Tests, What: string(f.Type)}
		if f.Type == finding.Race {
			failure.What = f.Type.Noun()
		}
		if inline {
			failure.Report = report.Text(&f, opts)
		} else if !o.printed[f.Key()] {
			text.WriteString(report.Text(&f, opts))
		}
		failures = append(failures, failure)
	}
	closing := report.Closing(failing)
	if !inline && len(failing) > 0 {
		text.WriteString(closing)
	}
	file, err := j.rules.WriteLog(text.String(), pid, j.Stdout, j.Stderr)
	if file != "" {
		_, _ = fmt.Fprintf(j.Stderr, "racecheck: %s, reported in %s\n", strings.TrimSpace(strings.TrimPrefix(closing, "Found")), file)
	}
	switch filter := o.filter; {
	case filter != nil:
		o.filter = nil
		return errors.Join(err, filter.Finish(failures, failed))
	case failed && j.Binary.Test:
		_, _ = fmt.Fprintln(j.Stdout, "FAIL")
	}
	return err
}
