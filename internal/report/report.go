// Package report renders results for people and for tools.
//
// Names, paths and source come from the code under test and are never trusted:
// each format passes them through [plain] and then through its own escaping.
package report

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// A Format writes a merged result.
type Format func(w io.Writer, merged *result.Result, opts Options) error

// FormatNames lists what ParseFormat accepts.
const FormatNames = "text, json, sarif, github, markdown, html, pprof or baseline"

// ParseFormat returns the format with the given name.
func ParseFormat(name string) (Format, error) {
	format := map[string]Format{
		"text":     writeText,
		"json":     writeJSON,
		"sarif":    writeSARIF,
		"github":   writeAnnotations,
		"markdown": writeMarkdown,
		"html":     writeHTML,
		"pprof":    writeProfile,
		"baseline": writeBaseline,
	}[name]
	if format == nil {
		return nil, fmt.Errorf("there is no format %q; choose %s", name, FormatNames)
	}
	return format, nil
}

func writeJSON(w io.Writer, merged *result.Result, _ Options) error {
	return result.Encode(w, *merged)
}

// Options are the choices that a user has about a report.
type Options struct {
	// Color puts terminal colours in the text format.
	Color bool
	// StripPrefix is removed from paths in the text format, with all that comes
	// before it, as by GORACE's strip_path_prefix.
	StripPrefix string

	root string // paths below it are relative to it
}

// WantsColor reports whether w is a terminal whose user has not turned colour off.
func WantsColor(w io.Writer) bool {
	return IsTerminal(w) && colorAllowed(os.Getenv)
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func colorAllowed(getenv func(string) string) bool {
	// The old Windows console sets neither variable, and prints escape codes as they are.
	known := getenv("TERM") != "" || getenv("WT_SESSION") != ""
	return known && getenv("TERM") != "dumb" && getenv("NO_COLOR") == ""
}

func (o Options) path(file string) string {
	file, _ = result.Relative(o.root, file)
	if _, rest, found := strings.Cut(file, o.StripPrefix); found {
		file = rest
	}
	return plain(strings.TrimPrefix(file, "./"))
}
