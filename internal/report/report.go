// Package report renders results for people and for tools.
//
// Names, paths and source come from the code under test and are never trusted:
// each format passes them through [plain] and then through its own escaping.
package report

import (
	"fmt"
	"io"
	"maps"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// A Format writes a merged result.
type Format func(w io.Writer, merged *finding.Result, opts Options) error

func formats() map[string]Format {
	return map[string]Format{
		"text":        WriteText,
		"json":        writeJSON,
		"sarif":       writeSARIF,
		"github":      writeAnnotations,
		"markdown":    writeMarkdown,
		"html":        writeHTML,
		"pprof":       writeProfile,
		"baseline":    writeBaseline,
		"cover":       writeCoverProfile,
		"codequality": writeCodeQuality,
	}
}

// FormatNames lists what ParseFormat accepts.
func FormatNames() string { return strings.Join(slices.Sorted(maps.Keys(formats())), ", ") }

// ParseFormat returns the format with the given name.
func ParseFormat(name string) (Format, error) {
	if format := formats()[name]; format != nil {
		return format, nil
	}
	return nil, fmt.Errorf("there is no format %q; choose one of %s", name, FormatNames())
}

func writeJSON(w io.Writer, merged *finding.Result, _ Options) error {
	return finding.Encode(w, *merged)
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

func (o Options) path(file string) string {
	file, _ = source.Relative(o.root, file)
	if _, rest, found := strings.Cut(file, o.StripPrefix); found {
		file = rest
	}
	return plain(strings.TrimPrefix(file, "./"))
}

// Version returns that of racecheck.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(unknown)"
}
