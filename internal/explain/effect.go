package explain

import (
	"cmp"
	"fmt"
	"path"

	"github.com/racecheck/racecheck/internal/detect"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Effect says what a test did outside its process: "TestSave changes a file at save_test.go:12".
func (e *Explainer) Effect(effect detect.Effect) string {
	deed := map[wire.Effect]string{
		wire.OnFile:    "changes a file",
		wire.OnNetwork: "reaches a server outside its process",
		wire.OnProcess: "starts or signals a process",
		wire.InC:       "calls C",
	}[effect.What]
	at := e.At(effect.Context)
	return fmt.Sprintf("%s %s at %s:%d", cmp.Or(effect.Test, "code outside any test"),
		cmp.Or(deed, "makes a system call that may change something"), path.Base(at.File), at.Line)
}
