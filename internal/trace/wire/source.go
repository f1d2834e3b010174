package wire

import (
	_ "embed"
	"strings"
)

var (
	//go:embed wire.go
	records string
	//go:embed ring.go
	ring string
	//go:embed plan.go
	plan string
	//go:embed snapshot.go
	snapshot string
	//go:embed effect.go
	effect string
)

// Source is the text of the definitions as one file, which package instrument adds to the runtime.
var Source = records + strings.ReplaceAll(ring+plan+snapshot+effect, "package wire\n", "")
