// Package recorder finds the races of a running program, and writes its log. docs/glossary.md defines its words.
//
// It works in two tiers. At all times it keeps happens-before with vector clocks, and reports what
// that leaves free: see order.go and race.go. Within windows it also logs accesses and
// synchronization, from which racecheck predicts other schedules: see window.go.
//
// It keeps two cells of shadow for each word of memory: its last write and its
// last read. An access that a cell already stands for costs a comparison. One
// that only replaces the same goroutine's earlier access stays in the cell. Only
// when goroutines take turns at a word is there anything to compare or to log, so the cost
// follows communication and not computation.
//
// An access goes through access.go and miss.go, and then through unlogged.go, or in a window
// through turns.go and evict.go. It stops at the first that can deal with it. Synchronization goes through event.go. While nothing
// runs beside a test, most accesses need no record at all: see phase.go. Each processor logs on its own: see log.go and timestamp.go.
//
// # Where it runs
//
// Here this is an ordinary package, over the stand-ins in rt/internal/plain. In a program,
// package instrument merges it into the runtime, over rt/host. So it obeys the
// runtime's rules. It allocates nothing on Go's heap and starts no goroutine.
// Except in a steered run it never grows the stack or yields, because the
// compiler calls it from places where neither is safe. Hence go:nosplit throughout.
//
// Its exported functions are what the compiler, the hooks and the patches call.
// One with the directive rt:linkname takes that symbol in a program.
package recorder
