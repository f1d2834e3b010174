// Package report renders results for people and for tools.
//
// Names, paths and source come from the code under test and are never trusted:
// each format passes them through [plain] and then through its own escaping.
package report

import (
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Options are the choices that a user has about a report.
type Options struct {
	// Color puts terminal colours in the text format.
	Color bool
	// StripPrefix is removed from the start of paths in the text format.
	StripPrefix string
}

// WantsColor reports whether w is a terminal whose user has not turned colour off.
func WantsColor(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && colorAllowed(os.Getenv)
}

func colorAllowed(getenv func(string) string) bool {
	// The old Windows console sets neither variable, and prints escape codes as they are.
	known := getenv("TERM") != "" || getenv("WT_SESSION") != ""
	return known && getenv("TERM") != "dumb" && getenv("NO_COLOR") == ""
}

func (o Options) path(file string) string {
	return plain(strings.TrimPrefix(file, o.StripPrefix))
}
