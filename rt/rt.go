// Package rt holds the source of the recorder, which package instrument
// compiles into a program.
//
// The files in runtime/ take the place of runtime/race.go and its assembly.
// Each file in hooks/ joins the package that it is named after. None of them
// builds where it stands: they use the private names of Go's own packages.
//
// The recorder keeps two cells of shadow memory for each word of the program:
// its last write and its last read. An access that a cell already stands for
// costs a comparison. One that only replaces the same goroutine's earlier
// access stays in the cell. The log hears of a word when goroutines take turns
// at it, so its length follows communication and not computation.
//
// The recorder allocates nothing on Go's heap and starts no goroutine. Except
// in a steered re-run it never grows the stack or yields, because the compiler
// calls it from places where neither is safe. Hence go:nosplit throughout.
package rt

import "embed"

// Source holds the folders runtime and hooks.
//
//go:embed runtime hooks
var Source embed.FS
