package instrument

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt"
)

// addRecorder adds what belongs of package rt to a package of the standard
// library, once that is edited: all of the recorder to the runtime, and to any
// other its hooks and the declarations of what it calls.
func (u *unit) addRecorder() error {
	if !u.standard || !u.edited() {
		return nil
	}
	inRuntime, badRuntime := readSources("internal/recorder/*.go", "host/*.go", "hooks/runtime*.go")
	log, badLog := parseSource("wire.go", wire.Source)
	if err := errors.Join(badRuntime, badLog); err != nil {
		return err
	}
	name := u.name()
	if u.path != "runtime" {
		hooks := "hooks/" + strings.ReplaceAll(u.path, "/", ".")
		own, err := readSources(hooks+".go", hooks+"_*.go", "hooks/standard.go")
		if err != nil {
			return err
		}
		u.addSources(own, name)
		u.declare(inRuntime, name)
		if u.mentions("wire_") {
			u.addSources([]*source{log}, name)
		}
		return nil
	}
	i := slices.IndexFunc(u.files, func(f *file) bool { return strings.Contains(f.text, "\nconst raceenabled = true") })
	if i < 0 {
		return errors.New("the build lacks the tag race; start it with racecheck test, run or build")
	}
	u.files = slices.Delete(u.files, i, i+1)
	u.addSources(append(inRuntime, log), name)
	return nil
}

func (u *unit) addSources(sources []*source, into string) {
	bundle(sources, into)
	for _, s := range sources {
		u.add(s.pkg()+"_"+path.Base(s.name), s.text)
	}
}

// declare adds the declarations of the runtime's new functions that the package calls.
func (u *unit) declare(inRuntime []*source, pkg string) {
	text := "package " + pkg + "\nimport \"unsafe\"\nvar _ unsafe.Pointer\n"
	for _, s := range inRuntime {
		for _, fn := range s.exported() {
			call := s.pkg() + "_" + fn.Name.Name + "("
			if u.mentions(call) && !u.mentions("func "+call) {
				text += s.declaration(fn)
			}
		}
	}
	u.add("declarations.go", text)
}

// readSources returns the files of package rt that match some patterns, and are for the target system.
func readSources(patterns ...string) (sources []*source, err error) {
	for _, pattern := range patterns {
		names, _ := fs.Glob(rt.Source, pattern) // fails only for a bad pattern
		for _, name := range names {
			if isTest(name) || forAnotherSystem(name) {
				continue
			}
			text, badRead := rt.Source.ReadFile(name)
			s, badSyntax := parseSource(name, string(text))
			sources, err = append(sources, s), errors.Join(err, badRead, badSyntax)
		}
	}
	return sources, err
}

func isTest(name string) bool { return strings.HasSuffix(name, "_test.go") }

// forAnotherSystem goes by the end of a file's name, as the go command does, and knows _unix too.
func forAnotherSystem(name string) bool {
	switch system := strings.TrimSuffix(name[strings.LastIndexByte(name, '_')+1:], ".go"); system {
	case "linux", "darwin", "windows":
		return system != targetSystem()
	case "unix":
		return targetSystem() == "windows"
	}
	return false
}

func targetSystem() string { return cmp.Or(os.Getenv("GOOS"), runtime.GOOS) }

// recorderFile returns a file of package rt that needs no merging.
func recorderFile(name string) (string, error) {
	text, err := rt.Source.ReadFile(name)
	return strings.Replace(string(text), ignored, anyAge, 1), err
}
