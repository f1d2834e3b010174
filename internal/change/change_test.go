package change

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/report/tooltest"
)

// repository returns a new one, in which a script has run.
func repository(t *testing.T, script string) string {
	t.Helper()
	tooltest.Program(t, "git")
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	const start = "git init -q -b main; git config user.name test; git config user.email test@example.com\n"
	cmd := exec.Command(tooltest.Program(t, "sh"), "-ec", start+script)
	cmd.Dir = t.TempDir()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return cmd.Dir
}

func TestChangeIsWholeFunctionsSinceTheMergeBase(t *testing.T) {
	root := repository(t, `mkdir sub
printf 'package p\n\nfunc Kept() {\n\tprintln("a line that stays as it is")\n}\n\nfunc Edited() {\n\tlock()\n\twork()\n}\n' > sub/old.go
git add .; git commit -qm base
git switch -qc work; git mv sub/old.go 'sub/né w.go'; git commit -qm rename
git switch -q main; echo 'package p' > sub/later.go; git add .; git commit -qm later; git switch -q work
grep -v lock 'sub/né w.go' > text; mv text 'sub/né w.go'
echo 'package p' > sub/untracked.go`)
	c, err := Since(filepath.Join(root, "sub"), "main")
	if err != nil {
		t.Fatal(err)
	}
	var touched []int
	for line := range 11 {
		if c.Touches(filepath.Join(root, "sub", "né w.go"), line) {
			touched = append(touched, line)
		}
	}
	if want := []int{7, 8, 9}; !slices.Equal(touched, want) {
		t.Errorf("the lines %v are touched, want %v", touched, want)
	}
	if !c.Touches(filepath.Join(root, "sub", "untracked.go"), 1) || len(c.Files) != 3 {
		t.Errorf("want both names of the renamed file and the untracked one, got %v", c.Files)
	}
	if err := c.Export(t.TempDir()); err != nil {
		t.Fatal(err)
	}
	if copied, err := os.ReadDir(c.InBase(filepath.Join(root, "sub"))); len(copied) != 1 || copied[0].Name() != "old.go" {
		t.Errorf("the copy of the base has %v (%v), want old.go", copied, err)
	}
}

func TestUnrelatedHistory(t *testing.T) {
	root := repository(t, "git commit -q --allow-empty -m one; git switch -q --orphan other; git commit -q --allow-empty -m two")
	if _, err := Since(root, "main"); err == nil || !strings.Contains(err.Error(), "no history in common") {
		t.Errorf("got %v", err)
	}
}
