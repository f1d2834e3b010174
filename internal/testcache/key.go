package testcache

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// A Key stands for all that is known of a run before it starts.
type Key string

// A Run is a test binary that go test wants run.
type Run struct {
	Binary string
	Args   []string
	// Settings and the contents of Files are whatever else decides its outcome. A file need not exist.
	Settings, Files []string
}

// unlogged lists the variables that are read on a test's behalf, by the runtime, the loader or racecheck.
const unlogged = "GODEBUG GOGC GOMAXPROCS GOMEMLIMIT GORACE GOTRACEBACK TZ ZONEINFO LD_LIBRARY_PATH LD_PRELOAD DYLD_LIBRARY_PATH"

// Key returns the key of a run. There is none if it has an argument that go test would not cache.
func (r Run) Key() (key Key, ok bool) {
	sum := sha256.New()
	add := func(words ...string) { _, _ = fmt.Fprintf(sum, "%q\n", words) }
	files := append([]string{r.Binary}, r.Files...)
	for _, arg := range r.Args {
		name, value, hasValue := strings.Cut(arg, "=")
		switch name {
		case "-test.benchtime", "-test.cpu", "-test.failfast", "-test.fullpath", "-test.list",
			"-test.parallel", "-test.run", "-test.short", "-test.skip", "-test.timeout", "-test.v":
			if !hasValue {
				return "", false
			}
			add(arg)
		case "-test.paniconexit0":
			add(arg)
		case "-test.outputdir": // nothing that is cached writes there
		case "-test.coverprofile", "-test.gocoverdir":
			// The go command's own are beside the binary, under a new name each time.
			if !within(filepath.Dir(r.Binary), value) {
				return "", false
			}
			add(name)
		default:
			return "", false
		}
	}
	covered, err := r.coveredElsewhere()
	if err != nil {
		return "", false
	}
	add(r.Settings...)
	add(fmt.Sprint(runtime.GOMAXPROCS(0)))
	for name := range strings.FieldsSeq(unlogged) {
		add(variable(name))
	}
	for _, path := range append(files, covered...) {
		digest, err := digestFile(path)
		if err != nil && (path == r.Binary || !errors.Is(err, fs.ErrNotExist)) {
			return "", false
		}
		add(digest)
	}
	return Key(fmt.Sprintf("%.16x", sum.Sum(nil))), true
}

// Profile returns the file to which the run writes its coverage, if it does.
func (r Run) Profile() string { return r.value("-test.coverprofile") }

func (r Run) value(flag string) (last string) {
	for _, arg := range r.Args {
		if value, ok := strings.CutPrefix(arg, flag+"="); ok {
			last = value
		}
	}
	return last
}

// coveredElsewhere returns the files that describe the packages of -coverpkg.
// A test reports on them all, even on those that are not in its binary.
func (r Run) coveredElsewhere() ([]string, error) {
	dir := r.value("-test.gocoverdir")
	if dir == "" {
		return nil, nil
	}
	data, err := os.ReadFile(filepath.Join(dir, "metafiles.txt"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var listed struct{ MetaFileFragments []string }
	err = errors.Join(err, json.Unmarshal(data, &listed))
	return listed.MetaFileFragments, err
}

func digestFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%x", sum.Sum(nil)), errors.Join(err, file.Close())
}

func variable(name string) string {
	value, set := os.LookupEnv(name)
	return fmt.Sprintf("%t %q", set, value)
}

// within reports whether path is dir, or below it.
func within(dir, path string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}
