package main

// These tests check action.yml and examples/ci. They play the part of the CI
// system, and run the files' own shell steps.

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
	"golang.org/x/tools/txtar"

	"github.com/racecheck/racecheck/internal/report/tooltest"
)

const publishedAction = "racecheck/racecheck@main"

type (
	ciStep struct {
		If, Uses, Run string
		Env, With     map[string]string
	}
	ciAction struct {
		Inputs map[string]struct{ Default string }
		Runs   struct{ Steps []ciStep }
	}
	ciWorkflow struct {
		Jobs map[string]struct{ Steps []ciStep }
	}
)

func readYAML[T any](t *testing.T, name string) (doc T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(fileText(t, filepath.Join("../..", name))), &doc); err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestActionlint(t *testing.T) {
	actionlint, shellcheck := tooltest.Program(t, "actionlint"), tooltest.Program(t, "shellcheck")
	repo, action := t.TempDir(), fileText(t, "../../action.yml")
	putFile(t, filepath.Join(repo, ".git/HEAD"), "")
	putFile(t, filepath.Join(repo, "action.yml"), action)
	// As a local action, it has its inputs checked against what the examples give it.
	for _, name := range []string{"github.yml", "github-sharded.yml", "github-nightly.yml"} {
		text := strings.ReplaceAll(fileText(t, "../../examples/ci/"+name), publishedAction, "./")
		putFile(t, filepath.Join(repo, ".github/workflows", name), text)
	}
	// Actionlint reads the steps of workflows only, so the action's go into one.
	var inputs string
	for name := range readYAML[ciAction](t, "action.yml").Inputs {
		inputs += name + ": {type: string}, "
	}
	_, steps, _ := strings.Cut(action, "  steps:")
	putFile(t, filepath.Join(repo, ".github/workflows/steps.yml"),
		"on: {workflow_call: {inputs: {"+inputs+"}}}\njobs:\n action:\n  runs-on: ubuntu-latest\n  steps:"+steps)

	cmd := exec.Command(actionlint, "-shellcheck", shellcheck)
	cmd.Dir = repo
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

// A ciJob is a checkout of a module with a racy package and a clean one.
type ciJob struct {
	t        *testing.T
	workflow string // in examples/ci
	// context replaces the expressions that the workflow gives the action.
	context []string
	// event is the environment that says what has started the workflow. Without it that is a push.
	event []string
	dir   string
	log   strings.Builder
}

func newCIJob(t *testing.T) *ciJob {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the examples are for Linux runners")
	}
	job := &ciJob{t: t, workflow: "github-sharded.yml", dir: t.TempDir()}
	for _, file := range txtar.Parse([]byte(fileText(t, "testdata/report_ci.txtar"))).Files {
		putFile(t, filepath.Join(job.dir, file.Name), string(file.Data))
	}
	return job
}

func (j *ciJob) shell(script string, env ...string) (ok bool) {
	cmd := exec.Command(tooltest.Program(j.t, "bash"), "-eo", "pipefail", "-c", script)
	cmd.Dir, cmd.Stdout, cmd.Stderr = j.dir, &j.log, &j.log
	runner := []string{"GITHUB_STEP_SUMMARY=summary.md", "GITHUB_OUTPUT=output.txt", "GITHUB_EVENT_NAME=push"}
	cmd.Env = slices.Concat(cmd.Environ(), runner, j.event, env)
	return cmd.Run() == nil
}

// action runs the action as a job of the workflow does, with some
// inputs replaced. It leaves out the install step: racecheck is on the PATH.
func (j *ciJob) action(workflowJob string, replaced map[string]string) (ok bool) {
	action, inputs := readYAML[ciAction](j.t, "action.yml"), map[string]string{}
	for name, input := range action.Inputs {
		inputs[name] = input.Default
	}
	for _, step := range readYAML[ciWorkflow](j.t, "examples/ci/"+j.workflow).Jobs[workflowJob].Steps {
		if step.Uses == publishedAction {
			for name, value := range step.With {
				inputs[name] = strings.NewReplacer(j.context...).Replace(value)
			}
		}
	}
	maps.Copy(inputs, replaced)
	ok = true
	for _, step := range action.Runs.Steps[1:] {
		if _, condition, _ := strings.Cut(step.If, "inputs."); inputs[strings.Fields(condition)[0]] != "true" {
			continue
		}
		var env []string
		for name, expression := range step.Env {
			env = append(env, name+"="+inputs[strings.TrimSuffix(strings.TrimPrefix(expression, "${{ inputs."), " }}")])
		}
		ok = j.shell(step.Run, env...) && ok
	}
	return ok
}

// expect checks how a job ended, and that its log has text.
func (j *ciJob) expect(got, want bool, text string) {
	j.t.Helper()
	if got != want || !strings.Contains(j.log.String(), text) {
		j.t.Fatalf("passed: %v, want %v with %q in the log:\n%s", got, want, text, &j.log)
	}
	j.log.Reset()
}

func (j *ciJob) expectFile(name, text string) {
	j.t.Helper()
	if got := fileText(j.t, filepath.Join(j.dir, name)); !strings.Contains(got, text) {
		j.t.Errorf("%s lacks %q:\n%s", name, text, got)
	}
}

func TestActionInstalls(t *testing.T) {
	job, temp := newCIJob(t), t.TempDir()
	checkout, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	install := readYAML[ciAction](t, "action.yml").Runs.Steps[0].Run
	env := []string{"GITHUB_ACTION_PATH=" + checkout, "RUNNER_TEMP=" + temp, "GITHUB_PATH=" + temp + "/path", "GOFLAGS=-mod=vendor"}
	job.expect(job.shell(install, env...), true, "")
	job.expect(job.shell(`"$(cat "$GITHUB_PATH")/racecheck" report -h`, env...), true, "usage: racecheck report")
}

func TestShardedWorkflow(t *testing.T) {
	job := newCIJob(t)
	shard := func(n int) bool {
		return job.action("test", map[string]string{
			"shard": fmt.Sprint(n), "shards": "4", "args": "-short\n-run=Test.* -args -test.count=1",
			"results": fmt.Sprint("racecheck-results/racecheck-results-", n), // as download-artifact lays them out
		})
	}
	job.expect(job.action("report", nil), false, "racecheck-results")
	job.expect(shard(1), true, "ok  \texample.com/shop/clean")
	job.expect(job.action("report", nil), true, "have no result: example.com/shop/racy")
	if _, err := os.Stat(filepath.Join(job.dir, "output.txt")); err == nil {
		t.Error("the report counts as whole without a shard")
	}
	job.expect(shard(2), false, "WARNING: DATA RACE")
	job.expect(shard(3), true, "none is left for shard 3")
	job.expect(shard(5), false, "shard must be a number")

	job.expect(job.action("report", nil), false, "::error file=racy/racy_test.go,line=")
	job.expectFile("output.txt", "whole=true")
	job.expectFile("summary.md", "1 data race in 2 packages")
	job.expectFile("racecheck.sarif", `"uri": "racy/racy_test.go"`)
	job.expectFile("racecheck.html", "TestCount")

	job.expect(job.shell("racecheck report -format=baseline -o racecheck.baseline racecheck-results"), true, "")
	job.expect(job.action("report", nil), true, "not counting 1 silenced")
}

// Its only files need the tag race. Its test crashes if it is told to.
const taggedPackage = `//go:build race

package tagged

import (
	"os"
	"testing"
)

func TestTagged(t *testing.T) {
	if os.Getenv("CRASH") != "" {
		panic("no database")
	}
}
`

func TestPackageThatNeedsTheTagRace(t *testing.T) {
	tooltest.Program(t, "gotestsum")
	job := newCIJob(t)
	putFile(t, filepath.Join(job.dir, "tagged/tagged_test.go"), taggedPackage)
	gitlab := readYAML[map[string]struct{ Script []string }](t, "examples/ci/gitlab.yml")["racecheck:test"].Script
	job.expect(job.shell(strings.Join(gitlab, "\n"), "CI_NODE_TOTAL=4", "CI_NODE_INDEX=3"), true, "tagged")
	job.expect(job.action("test", map[string]string{"shard": "3", "shards": "4"}), true, "ok  \texample.com/shop/tagged")

	t.Setenv("CRASH", "yes")
	job.expect(job.action("test", map[string]string{"shard": "3", "shards": "4"}), false, "panic: no database")
	job.expect(job.action("report", map[string]string{"packages": "./tagged"}), true, "did not run to their end")
	if _, err := os.Stat(filepath.Join(job.dir, "output.txt")); err == nil {
		t.Error("the report counts as whole after a panic")
	}
}

const hangsOnce = `package once

import (
	"os"
	"testing"
)

func TestHangsOnce(t *testing.T) {
	if os.Mkdir("ran", 0o700) == nil {
		select {}
	}
}

func TestLater(t *testing.T) { t.Fatal("it must not be lost") }
`

func TestRerunOfAHungTestDoesNotPass(t *testing.T) {
	tooltest.Program(t, "gotestsum")
	job := newCIJob(t)
	putFile(t, filepath.Join(job.dir, "once/once_test.go"), hangsOnce)
	job.expect(job.shell("gotestsum --rerun-fails --packages ./once -- -exec racecheck"), false, "WARNING: DEADLOCK")
}

func TestNightlyWorkflow(t *testing.T) {
	job := newCIJob(t)
	job.workflow = "github-nightly.yml"
	for _, seed := range []string{"1", "2"} {
		job.context = []string{"${{ github.run_number }}", "7", "${{ matrix.seed }}", seed}
		inputs := map[string]string{"explore": "3x", "results": "racecheck-results/racecheck-results-" + seed}
		job.expect(job.action("explore", inputs), false, "WARNING: DATA RACE")
	}
	job.expect(job.action("report", nil), false, "::error file=racy/racy_test.go,line=")
	job.expectFile("summary.md", "1 data race in 2 packages")
	job.expectFile("summary.md", "with 2 seeds")
}

func TestActionInputs(t *testing.T) {
	job, bin := newCIJob(t), t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "racecheck"), []byte("#!/bin/sh\nprintf '<%s>' \"$@\"\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
	inputs := map[string]string{"shard": "1", "shards": "1", "packages": "", "args": "-update"}
	job.expect(job.action("test", inputs), true, "<-strict=false><./...><-update>")
	inputs["checks"] = "race, leak"
	job.expect(job.action("test", inputs), true, "<-checks=race,leak><./...>")

	job.workflow, job.context = "github-nightly.yml", []string{"${{ github.run_number }}", "7", "${{ matrix.seed }}", "3"}
	job.expect(job.action("explore", nil), true, "<-checks=all><-explore=10m><-seed=703><./...><-timeout=30m>")

	job.workflow = "github.yml"
	putFile(t, filepath.Join(job.dir, "racecheck-results/notes.txt"), "") // the report step needs the folder
	job.expect(job.action("racecheck", map[string]string{"since": "v1", "time": "5m"}), true, "<hunt><-since=v1><-time=5m><-out=")
	job.event = []string{"GITHUB_EVENT_NAME=pull_request_target", "GITHUB_BASE_REF=main"}
	job.expect(job.action("racecheck", nil), true, "<test><-out=")
	job.event = pullRequest()
	job.expect(job.action("racecheck", map[string]string{"since": "none", "time": "5m"}), true, "<test><-out=")
	job.expect(job.action("racecheck", nil), true, "or set since: none.\n<test><-out=") // it is no repository
}

func TestGitLabJobs(t *testing.T) {
	tooltest.Program(t, "gotestsum")
	job, jobs := newCIJob(t), readYAML[map[string]struct{ Script []string }](t, "examples/ci/gitlab.yml")
	run := func(name string, node int) bool {
		return job.shell(strings.Join(jobs[name].Script, "\n"), "CI_NODE_TOTAL=4", fmt.Sprint("CI_NODE_INDEX=", node))
	}
	job.expect(run("racecheck:test", 4), true, "")
	job.expect(run("racecheck:test", 2), false, "WARNING: DATA RACE")
	job.expectFile("junit.xml", "WARNING: DATA RACE")
	job.expect(run("racecheck:report", 1), false, "1 data race in 1 package")
	job.expectFile("gl-code-quality-report.json", `"path": "racy/racy_test.go"`)
	if _, err := os.Stat(filepath.Join(job.dir, "racecheck.html")); err != nil {
		t.Error(err)
	}
}

func pullRequest() []string {
	return []string{"GITHUB_EVENT_NAME=pull_request", "GITHUB_BASE_REF=main"}
}

// It has no tests, so that only the analyzer works.
const relocking = `package relock

import "sync"

var mu sync.Mutex

func Twice() {
	mu.Lock()
	mu.Lock()
}
`

// newRequestJob has the history of a request that adds a bug. Its target has since had a commit with another, and one
// more after the merge commit was made. The working tree is that merge commit, which only refs/pull/1/merge has.
func newRequestJob(t *testing.T) *ciJob {
	t.Helper()
	tooltest.Program(t, "git")
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	job := newCIJob(t)
	job.expect(job.shell(`
		git init -q -b main; git config user.name test; git config user.email test@example.com
		add() { mkdir "$1"; echo "$BUG" > "$1/relock.go"; git add .; git commit -qm "$1"; }
		git add .; git commit -qm base; git branch request
		add theirs; git switch -q request; add ours
		git switch -q --detach main; git merge -q --no-edit request; git update-ref refs/pull/1/merge HEAD
		git switch -q main; add later; git switch -q --detach refs/pull/1/merge`, "BUG="+relocking), true, "")
	return job
}

func TestPullRequest(t *testing.T) {
	job := newRequestJob(t)
	origin := job.dir
	job.dir, job.event = t.TempDir(), pullRequest()
	job.expect(job.shell(`git init -q; git remote add origin "file://$ORIGIN"
		git fetch -q --depth=1 origin refs/pull/1/merge; git checkout -q FETCH_HEAD`, "ORIGIN="+origin), true, "")

	// The packages are clean, ours, racy and theirs.
	job.expect(job.action("test", map[string]string{"shard": "1", "shards": "2"}), true, "affects no package")
	job.expect(job.action("test", map[string]string{"shard": "2", "shards": "2"}), false, "WARNING: ANALYZER FINDING")
	job.expect(job.action("report", nil), false, "::error file=ours/relock.go,line=9,")
	job.expectFile("summary.md", "1 analyzer finding in 1 package")
	job.expectFile("racecheck.sarif", `"ruleId": "analyzer-finding"`)
	if _, err := os.Stat(filepath.Join(job.dir, "output.txt")); err == nil {
		t.Error("the report of a change counts as whole")
	}
}

func TestMergeRequest(t *testing.T) {
	job := newRequestJob(t)
	script := readYAML[map[string]struct{ Script []string }](t, "examples/ci/gitlab.yml")["racecheck:change"].Script
	run := func(target, base string) bool {
		return job.shell("rm -rf racecheck-results\n"+strings.Join(script, "\n"),
			"CI_MERGE_REQUEST_TARGET_BRANCH_SHA="+target, "CI_MERGE_REQUEST_DIFF_BASE_SHA="+base)
	}
	job.expect(run("HEAD^1", "request~"), false, "1 analyzer finding in 1 package")
	job.expectFile("gl-code-quality-report.json", `"path": "ours/relock.go"`)
	job.expectFile("racecheck.html", "ours/relock.go:9")
	job.expect(job.shell("git switch -q request"), true, "")
	job.expect(run("", "request~"), false, "1 analyzer finding in 1 package")
	job.expect(run("", ""), true, "no finding")
}
