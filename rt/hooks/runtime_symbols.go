//go:build ignore

package hook

import (
	"internal/abi"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt/host"
)

// The program answers a wire.Query itself. Only its own tables know of inlined
// calls, and they are there in every executable format, stripped or not.
func init() {
	file := gogetenv(wire.EnvSymbolize)
	if file == "" {
		return
	}
	query := (*wire.Query)(host.MapFile(file, unsafe.Sizeof(wire.Query{}), false))
	if query == nil {
		exit(2)
	}
	for _, position := range query.Positions[:query.Count] {
		pc := firstmoduledata.text + uintptr(position) - 1
		fn := findfunc(pc)
		if !fn.valid() {
			continue
		}
		answer := ""
		for calls, frame := newInlineUnwinder(fn, pc); frame.valid(); frame = calls.next(frame) {
			if source := calls.srcFunc(frame); source.funcID != abi.FuncIDWrapper {
				file, line := calls.fileLine(frame)
				answer += decimal(uint64(position)) + "\t" + funcNameForPrint(source.name()) + "\t" + file + "\t"
				answer += decimal(uint64(line)) + "\n"
			}
		}
		print(answer)
	}
	exit(0)
}
