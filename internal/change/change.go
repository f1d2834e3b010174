// Package change says what differs from the merge base with a git revision, uncommitted changes included.
//
// It only reads the repository: the checkout, the index and the stash stay as they are.
package change

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// A Change is what a checkout has that its merge base lacks.
type Change struct {
	Root string // of the repository
	Base string // the commit
	// Files has the changed lines by absolute path, widened to whole functions. A file that is gone has none.
	Files map[string][]Span
	// Copy is the folder with the files of the base, once [Change.Export] has made it.
	Copy string
}

// A Span is the lines from one to another.
type Span struct{ First, Last int }

// Since returns the change of the repository that has a folder.
func Since(dir, revision string) (*Change, error) {
	if _, err := exec.LookPath("git"); err != nil {
		return nil, errors.New("-since needs git on the PATH; install it, or leave -since out")
	}
	up, err := git(dir, nil, "rev-parse", "--show-cdup")
	if err != nil {
		return nil, fmt.Errorf("-since needs a git repository (%w); leave it out to hunt in all packages", err)
	}
	c := &Change{Root: filepath.Join(dir, up), Files: map[string][]Span{}}
	commit, unknown := git(c.Root, nil, "rev-parse", "--verify", "--end-of-options", revision+"^{commit}")
	if unknown == nil {
		c.Base, err = git(c.Root, nil, "merge-base", commit, "HEAD")
	}
	switch shallow, _ := git(c.Root, nil, "rev-parse", "--is-shallow-repository"); {
	case unknown == nil && err == nil:
		return c, c.read()
	case shallow == "true":
		return nil, fmt.Errorf("this shallow clone lacks the merge base with %s; fetch the whole history, as with "+
			"git fetch --unshallow, fetch-depth: 0 on GitHub or GIT_DEPTH: 0 on GitLab", revision)
	case unknown != nil:
		return nil, fmt.Errorf("git knows no revision %s; check the name, or fetch it first", revision)
	}
	return nil, fmt.Errorf("%s and HEAD have no history in common; give -since the branch that you will merge into", revision)
}

func git(dir string, env []string, args ...string) (string, error) {
	cmd := exec.Command("git", slices.Concat([]string{"--no-optional-locks", "-c", "core.quotePath=false"}, args)...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		cause, _, _ := bytes.Cut(exit.Stderr, []byte("\n"))
		err = fmt.Errorf("git %s: %s", args[0], cause)
	}
	return strings.TrimSuffix(string(out), "\n"), err
}

// hunk matches the start of one, with its first new line and their number.
var hunk = regexp.MustCompile(`(?m)^@@ -\S+ \+(\d+)(?:,(\d+))? @@`)

func (c *Change) read() error {
	// Each entry is the numbers of added and removed lines and a path, or for a renamed file no path and then two.
	listed, badList := git(c.Root, nil, "diff-index", "-M", "--numstat", "-z", c.Base)
	untracked, badUntracked := git(c.Root, nil, "ls-files", "--others", "--exclude-standard", "-z")
	if err := errors.Join(badList, badUntracked); err != nil {
		return err
	}
	for fields := strings.Split(listed, "\x00"); fields[0] != ""; fields = fields[1:] {
		paths := strings.SplitN(fields[0], "\t", 3)[2:]
		if paths[0] == "" {
			paths, fields = fields[1:3], fields[2:]
			c.Files[filepath.Join(c.Root, paths[0])] = nil
		}
		if err := c.readFile(paths); err != nil {
			return err
		}
	}
	for path := range strings.FieldsFuncSeq(untracked, func(r rune) bool { return r == 0 }) {
		c.Files[filepath.Join(c.Root, path)] = []Span{{1, math.MaxInt}}
	}
	return nil
}

// readFile adds the changed lines of the last of some paths, which may have had the first.
func (c *Change) readFile(paths []string) error {
	file := filepath.Join(c.Root, paths[len(paths)-1])
	if c.Files[file] = nil; filepath.Ext(file) != ".go" {
		return nil
	}
	diff := []string{"--literal-pathspecs", "diff-index", "-M", "-p", "-U0", c.Base, "--"}
	patch, err := git(c.Root, nil, append(diff, paths...)...)
	for _, match := range hunk.FindAllStringSubmatch(patch, -1) {
		first, _ := strconv.Atoi(match[1]) // the pattern has only digits
		count, _ := strconv.Atoi(match[2]) // a removal counts for the line before it
		c.Files[file] = append(c.Files[file], Span{first, first + max(count, 1) - 1})
	}
	files := source.OnDisk(nil)
	syntax := files.Open(file).Syntax() // the build says what is wrong with it
	line := func(pos token.Pos) int { return files.Positions.PositionFor(pos, false).Line }
	for i := 0; syntax != nil && i < len(syntax.Decls); i++ {
		whole := Span{line(syntax.Decls[i].Pos()), line(syntax.Decls[i].End())}
		overlaps := func(s Span) bool { return s.First <= whole.Last && whole.First <= s.Last }
		if _, isFunction := syntax.Decls[i].(*ast.FuncDecl); isFunction && slices.ContainsFunc(c.Files[file], overlaps) {
			c.Files[file] = append(c.Files[file], whole)
		}
	}
	return err
}

// Touches reports whether a line is changed, or is in a function that is.
func (c *Change) Touches(file string, line int) bool {
	return slices.ContainsFunc(c.Files[filepath.Clean(file)], func(s Span) bool { return s.First <= line && line <= s.Last })
}

// Export writes the files of the base below a folder, through an index of its own there.
func (c *Change) Export(dir string) error {
	c.Copy = filepath.Join(dir, "base")
	index := []string{"GIT_INDEX_FILE=" + filepath.Join(dir, "index")}
	if _, err := git(c.Root, index, "read-tree", c.Base); err != nil {
		return err
	}
	_, err := git(c.Root, index, "checkout-index", "--all", "--prefix="+filepath.ToSlash(c.Copy)+"/")
	return errors.Join(err, os.MkdirAll(c.Copy, 0o700))
}

// InBase returns the path in the copy that stands for one in the checkout. Any other path stays.
func (c *Change) InBase(path string) string {
	if relative, err := filepath.Rel(c.Root, path); err == nil && filepath.IsLocal(relative) {
		return filepath.Join(c.Copy, relative)
	}
	return path
}

// BaseEnv returns what a go command needs in its environment to stay in the copy.
func (c *Change) BaseEnv() []string {
	if work := os.Getenv("GOWORK"); filepath.IsAbs(work) {
		return []string{"GOWORK=" + c.InBase(work)}
	}
	return nil
}

// TouchesStacks reports whether the change has a function of a finding's stacks.
func (c *Change) TouchesStacks(f *finding.Finding) bool {
	var frames []finding.Frame
	for _, p := range f.Parties {
		frames = slices.Concat(frames, p.Stack, p.Started)
	}
	return slices.ContainsFunc(frames, func(at finding.Frame) bool { return c.Touches(at.File, at.Line) })
}

// Folders returns those in which it has changed a line of Go outside the tests.
func (c *Change) Folders() (folders []string) {
	for file, lines := range c.Files {
		if filepath.Ext(file) == ".go" && !source.IsTest(file) && len(lines) > 0 {
			folders = append(folders, filepath.Dir(file))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(folders)))
}
