package instrument

import (
	"cmp"
	"encoding/binary"
	"errors"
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

// hashSelf is for the linker's version. The go command would otherwise
// find a program up to date that carries another racecheck, or none.
func hashSelf(sum io.Writer) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	self, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(sum, self)
	return errors.Join(err, self.Close())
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
