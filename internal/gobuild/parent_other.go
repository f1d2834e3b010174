//go:build !linux

package gobuild

// commandLine returns nothing: only Linux tells the folder of another process without cgo.
func commandLine(int) (dir string, words []string) { return "", nil }
