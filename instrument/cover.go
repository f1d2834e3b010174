package instrument

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
)

// runtimeImports are the packages outside internal/runtime that the go command counts as the runtime.
const runtimeImports = "runtime internal/abi internal/bytealg internal/byteorder internal/chacha8rand " +
	"internal/coverage/rtcov internal/cpu internal/goarch internal/godebugs internal/goexperiment " +
	"internal/goos internal/profilerecord internal/strconv internal/stringslite"

// withoutRuntimeCounters changes the cover tool's arguments as -race does: a package
// of the runtime is registered, but gets no counters, since those call the recorder.
func withoutRuntimeCounters(args []string) ([]string, error) {
	mode := slices.Index(args, "-mode")
	if mode < 0 {
		return args, nil
	}
	data, err := os.ReadFile(flagValue(args, "-pkgcfg"))
	if err != nil {
		return nil, err
	}
	var config struct{ PkgPath string }
	if err := json.Unmarshal(data, &config); err != nil {
		return nil, err
	}
	below := strings.HasPrefix(config.PkgPath, "internal/runtime/") && !strings.HasPrefix(config.PkgPath, "internal/runtime/pprof/")
	if below || slices.Contains(strings.Fields(runtimeImports), config.PkgPath) {
		args = slices.Clone(args)
		args[mode+1] = "regonly"
	}
	return args, nil
}
