//go:build ignore

package host

//go:nosplit
func Exit() { exit(1) }
