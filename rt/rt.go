// Package rt holds the source that package instrument compiles into a program.
//
//   - internal/recorder is the recorder: an ordinary package, with its tests.
//   - internal/plain stands in for the runtime under it, so that it builds and runs here.
//   - host is the same layer for a program.
//   - hooks joins the packages of the standard library that its files are named
//     after, and Ginkgo. It passes what they do on to the recorder. Its assembly replaces the runtime's.
//
// Only host and hooks use the private names of Go's own packages, and so do not
// build where they stand.
package rt

import "embed"

// Source holds the folders that go into a program.
//
//go:embed internal/recorder/*.go host hooks
var Source embed.FS
