package instrument

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// EnvCarry, in the environment of a build, has each program carry racecheck at
// the end of its file. It is then checked also where there is no other, as in a container.
const EnvCarry = "RACECHECK_CARRY"

// linkerVersion adds a hash of racecheck to the linker's version. The go command would
// otherwise find a program up to date that carries another racecheck, or none.
func linkerVersion(tool string, stdout, stderr io.Writer) (int, error) {
	var answer bytes.Buffer
	if status, err := run(tool, []string{"-V=full"}, &answer, stderr); status != 0 || err != nil {
		return status, err
	}
	path, err := os.Executable()
	if err != nil {
		return 0, err
	}
	self, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	_, err = fmt.Fprintf(stdout, "%s racecheck=%.12x\n", bytes.TrimSpace(answer.Bytes()), sha256.Sum256(self))
	return 0, err
}

// link links one program.
func link(tool string, args []string, stdout, stderr io.Writer) (int, error) {
	status, err := run(tool, args, stdout, stderr)
	isLibrary := func(arg string) bool {
		mode, ok := strings.CutPrefix(arg, "-buildmode=")
		return ok && mode != "exe" && mode != "pie"
	}
	isNative := runtime.GOOS == "linux" && targetSystem() == "linux" && cmp.Or(os.Getenv("GOARCH"), runtime.GOARCH) == runtime.GOARCH
	program := flagValue(args, "-o")
	if status != 0 || err != nil || os.Getenv(EnvCarry) == "" || !isNative || program == "" || slices.ContainsFunc(args, isLibrary) {
		return status, err
	}
	self, err := os.ReadFile("/proc/self/exe")
	if err != nil {
		return 0, err
	}
	file, err := os.OpenFile(program, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return 0, err
	}
	_, err = file.Write(append(binary.LittleEndian.AppendUint64(self, uint64(len(self))), wire.CarriedMark...))
	return 0, errors.Join(err, file.Close())
}
