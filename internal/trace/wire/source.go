package wire

import _ "embed"

// Source is the text of the definitions, which package instrument adds to the runtime.
//
//go:embed wire.go
var Source string
