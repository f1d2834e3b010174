// Package instrument stands between the go command and its tools, as -toolexec,
// and turns a build into one that records.
//
// The compiler's own -race pass finds the loads and stores. It runs on SSA after
// inlining and escape analysis, so it leaves out what cannot be shared and
// changes neither the order of evaluation nor what is allocated. This package
// supplies the rest:
//
//   - the recorder, in place of the runtime's calls into ThreadSanitizer (recorder.go, bundle.go);
//   - calls in the standard library for what happens-before does not need and
//     prediction does (patch.go, and the rules in
//     runtime.go, sync.go, library.go and kernel.go);
//   - calls that tell of what a test changes outside its process (outside.go);
//   - the reads and writes of its assembly, and of what the compiler never instruments (effects.go);
//   - calls that tell of Ginkgo's specs (ginkgo.go);
//   - calls in any package for what the compiler's pass leaves out (gaps.go, calls.go, assembly.go).
//
// Edits insert bytes and keep every line where it is. Nothing is written but
// copies in the go command's work folder.
package instrument

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt"
)

// Run runs one tool of a build that has the tag race, and returns its exit status.
func Run(tool string, args []string, stdout, stderr io.Writer) (int, error) {
	name := strings.TrimSuffix(filepath.Base(tool), ".exe")
	switch {
	case name == "compile" && slices.Equal(args, []string{"-V=full"}):
		return version(tool, hashSource, stdout, stderr)
	case name == "link" && slices.Equal(args, []string{"-V=full"}) && os.Getenv(EnvCarry) != "":
		return version(tool, hashSelf, stdout, stderr)
	case name == "compile":
		return compile(tool, args, stdout, stderr)
	case name == "link":
		return link(tool, args, stdout, stderr)
	case name == "cover":
		var err error
		if args, err = withoutRuntimeCounters(args); err != nil {
			return 0, err
		}
	case name == "asm":
		var err error
		if args, err = withoutSanitizer(args); err != nil {
			return 0, err
		}
	}
	return run(tool, args, stdout, stderr)
}

func run(tool string, args []string, stdout, stderr io.Writer) (int, error) {
	cmd := exec.Command(tool, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, stdout, stderr
	err := cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return exit.ExitCode(), nil
	}
	return 0, err
}

//go:embed *.go
var ownSource embed.FS

// version adds to a tool's version a hash of all that shapes its output
// here. The go command keys its cache on the answer.
func version(tool string, shapes func(sum io.Writer) error, stdout, stderr io.Writer) (int, error) {
	var answer bytes.Buffer
	if status, err := run(tool, []string{"-V=full"}, &answer, stderr); status != 0 || err != nil {
		return status, err
	}
	sum := sha256.New()
	if err := shapes(sum); err != nil {
		return 0, err
	}
	_, err := fmt.Fprintf(stdout, "%s racecheck=%x\n", bytes.TrimSpace(answer.Bytes()), sum.Sum(nil)[:12])
	return 0, err
}

// hashSource is for the compiler's version.
func hashSource(sum io.Writer) error {
	_, _ = io.WriteString(sum, wire.Source) // a hash takes all
	for _, source := range []embed.FS{ownSource, rt.Source} {
		err := fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || isTest(path) {
				return err
			}
			text, err := source.ReadFile(path)
			_, _ = sum.Write(text)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// compile compiles one package with instrumentation.
func compile(tool string, args []string, stdout, stderr io.Writer) (int, error) {
	u, err := readUnit(args)
	if err != nil {
		return 0, err
	}
	if u.startsThreads() {
		return run(tool, args, stdout, stderr)
	}
	// -race would turn pointer checks on, which a plain build does not have.
	u.flags = append([]string{"-race", "-d=checkptr=0"}, u.flags...)
	if u.standard && slices.Contains([]string{"runtime", "reflect", "syscall"}, u.path) {
		// Unoptimized, their nosplit frames leave the recorder too little of what the linker allows.
		u.flags = append(u.flags, "-N=0", "-l=0")
	}
	if err := u.edit(); err != nil {
		return 0, fmt.Errorf("%s: %w", u.path, err)
	}
	edited, err := u.write()
	if err != nil {
		return 0, err
	}
	if u.standard || !u.edited() {
		return run(tool, edited, stdout, stderr)
	}

	// If the package has errors, show them for the text that its author wrote.
	var output bytes.Buffer
	status, err := run(tool, edited, &output, &output)
	if status == 0 || err != nil {
		_, werr := output.WriteTo(stdout)
		return 0, errors.Join(err, werr)
	}
	if status, err := run(tool, args, stdout, stderr); status != 0 || err != nil {
		return status, err
	}
	return 0, fmt.Errorf("%s compiles only without racecheck's edits; please report this:\n%s", u.path, &output)
}

// edit makes all the changes to a package. The recorder comes last, as it declares what the others call.
func (u *unit) edit() error {
	u.coverByteOrder()
	return errors.Join(u.patch(), u.coverSystemCalls(), u.closeGaps(), u.addRecorder(), u.patchGinkgo())
}

// withoutSanitizer gives the assembler the recorder's file in place of the runtime's
// calls into ThreadSanitizer.
func withoutSanitizer(args []string) ([]string, error) {
	if flagValue(args, "-p") != "runtime" {
		return args, nil
	}
	args = slices.Clone(args)
	for i, arg := range args {
		if name := filepath.Base(arg); strings.HasPrefix(name, "race_") && strings.HasSuffix(name, ".s") {
			args[i] = filepath.Join(filepath.Dir(flagValue(args, "-o")), name)
			text, err := rt.Source.ReadFile("hooks/" + name)
			if err != nil {
				return nil, fmt.Errorf("racecheck records on amd64 and arm64 only: %w", err)
			}
			if err := os.WriteFile(args[i], text, 0o600); err != nil {
				return nil, err
			}
		}
	}
	return args, nil
}

// flagValue returns the argument after the flag name, or "".
func flagValue(args []string, name string) string {
	if i := slices.Index(args, name); i >= 0 && i+1 < len(args) {
		return args[i+1]
	}
	return ""
}
