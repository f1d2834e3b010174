package testcache

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// put writes a file. All get one time, as in some archives.
func put(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(text), 0o600))
	for ; path != "."; path = filepath.Dir(path) {
		must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
	}
}

// logged makes a machine in the working directory, and begins a run in repo/pkg that logs some lines.
func logged(t *testing.T, lines string) Log {
	t.Helper()
	top := t.TempDir()
	t.Chdir(top)
	for _, name := range []string{"TMPDIR", "TMP", "GOTMPDIR"} {
		t.Setenv(name, filepath.Join(top, "tmp"))
	}
	t.Setenv("MODE", "one")
	for _, name := range strings.Fields("repo/.git repo/pkg/data repo/pkg/other repo/pkg/sub/data home/config tmp/fixture tmp/work/pkg.test") {
		put(t, name, "one")
	}
	log := Run{Binary: filepath.Join(top, "tmp/work/pkg.test")}.NewLog(filepath.Join(top, "repo/pkg"))
	must(t, os.WriteFile(log.path, []byte("# test log\n"+strings.ReplaceAll(lines, "$TOP", top)), 0o600))
	return log
}

func TestChangesAfterTheRun(t *testing.T) {
	for _, test := range []struct {
		log, written string
		changed      bool
	}{
		{"open data", "repo/pkg/data", true},
		{"open data", "repo/pkg/other", false},
		{"open data", "repo/pkg/new", false},
		{"open new", "repo/pkg/new", true},
		{"stat new", "repo/pkg/new", true},
		{"stat .", "repo/pkg/new", false},
		{"open .", "repo/pkg/new", true},
		{"chdir $TOP/repo/pkg/sub\nopen data", "repo/pkg/sub/data", true},
		{"chdir $TOP/repo/pkg/sub\nopen data", "repo/pkg/data", false},
		{"open data\nchdir $TOP/repo/pkg/sub\nopen data", "repo/pkg/sub/data", true},
		{"open ../../home/config", "home/config", true},
		{"open $TOP/tmp/fixture", "tmp/fixture", true},
		{"open $TOP/tmp/optional", "tmp/optional", true},
		{"open $TOP/tmp", "tmp/new", false},
		{"open $TOP/tmp/work/pkg.test", "tmp/work/pkg.test", false},
	} {
		t.Run("", func(t *testing.T) {
			inputs, err := logged(t, test.log+"\n").Inputs()
			if must(t, err); slices.ContainsFunc(inputs, Input.changed) {
				t.Fatalf("%+v: changed at once", test)
			}
			if put(t, test.written, "two"); slices.ContainsFunc(inputs, Input.changed) != test.changed {
				t.Errorf("%+v: got the opposite", test)
			}
		})
	}
}

func TestTimeOfAFolder(t *testing.T) {
	for _, test := range []struct {
		log, folder string
		changed     bool
	}{
		{"stat sub", "repo/pkg/sub", true},
		{"open sub", "repo/pkg/sub", true},
		{"open .", "repo/pkg/sub", true},
		{"open sub/data", "repo/pkg/sub", false},
		{"stat $TOP/home", "home", false},
	} {
		t.Run("", func(t *testing.T) {
			inputs, err := logged(t, test.log+"\n").Inputs()
			must(t, err)
			must(t, os.Chtimes(test.folder, time.Time{}, time.Unix(2e9, 0)))
			if slices.ContainsFunc(inputs, Input.changed) != test.changed {
				t.Errorf("%+v: got the opposite", test)
			}
		})
	}
}

func TestVariables(t *testing.T) {
	inputs, err := logged(t, "getenv MODE\ngetenv RACECHECK_UNSET\n").Inputs()
	must(t, err)
	if t.Setenv("UNREAD", "two"); len(inputs) != 2 || slices.ContainsFunc(inputs, Input.changed) {
		t.Fatalf("%v have changed", inputs)
	}
	t.Setenv("MODE", "two")
	t.Setenv("RACECHECK_UNSET", "")
	if !inputs[0].changed() || !inputs[1].changed() {
		t.Errorf("one of %v has not changed", inputs)
	}
}

func TestLinkToAnotherFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need a privilege, and .. does not follow them")
	}
	log := logged(t, "open link/../config\n")
	put(t, "home/sub/file", "")
	must(t, os.Symlink("../../home/sub", "repo/pkg/link"))
	put(t, "repo/pkg/data", "") // for the folder's time
	inputs, err := log.Inputs()
	must(t, err)
	if put(t, "home/config", "two"); !slices.ContainsFunc(inputs, Input.changed) {
		t.Errorf("%v have not changed", inputs)
	}
}

func TestChangesDuringTheRun(t *testing.T) {
	write := func(path string) error { return os.WriteFile(path, nil, 0o600) }
	replace := func(path string) error { return os.Rename("home/config", path) }
	for _, test := range []struct {
		log, path string
		change    func(string) error
		refused   bool
	}{
		{"open data", "repo/pkg/data", write, true},
		{"open data", "repo/pkg/data", os.Remove, true},
		{"open data", "repo/pkg/data", replace, true},
		{"open data", "repo/pkg/other", write, false},
		{"open sub/data", "repo/pkg/sub", os.RemoveAll, true},
		{"open sub", "repo/pkg/sub/new", write, true},
		{"open sub", "repo/pkg/sub/data", write, true},
		{"open $TOP/home/config", "home/config", write, true},
		{"open $TOP/home/config", "home/new", write, false},
		{"open $TOP/tmp/left", "tmp/left", write, false},
		{"open $TOP/tmp/fixture", "tmp/fixture", os.Remove, false},
	} {
		t.Run("", func(t *testing.T) {
			log := logged(t, test.log+"\n")
			must(t, test.change(test.path))
			if _, err := log.Inputs(); (err != nil) != test.refused {
				t.Errorf("%q, then a change to %s: %v", test.log, test.path, err)
			}
		})
	}
}

func TestBadLogs(t *testing.T) {
	log := logged(t, "")
	for _, text := range []string{"", "open data\n", "# test log\nopen da", "# test log\nmmap data\n", "# test log\nopen \xff\n"} {
		must(t, os.WriteFile(log.path, []byte(text), 0o600))
		if inputs, err := log.Inputs(); err == nil {
			t.Errorf("%q gave %v", text, inputs)
		}
	}
}
