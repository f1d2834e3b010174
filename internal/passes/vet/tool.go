package vet

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/racecheck/racecheck/analyzer"
	"github.com/racecheck/racecheck/internal/passes"
)

// drivenFlag marks the calls that go vet makes on behalf of [Run]. The go command
// puts flags in its cache keys, and so keeps those results apart. It does not pass
// them with -V=full, so drivenEnv says the same there.
const (
	drivenFlag = "-recorded=false"
	drivenEnv  = "RACECHECK_VET"
)

// IsToolCall reports whether args are those that go vet gives its -vettool.
func IsToolCall(args []string) bool {
	if len(args) == 0 {
		return false
	}
	flags, last := args[:len(args)-1], args[len(args)-1]
	if len(flags) == 0 && (last == "-V=full" || last == "-flags") {
		return true
	}
	if !strings.HasSuffix(last, ".cfg") || strings.HasPrefix(last, "-") {
		return false
	}
	// The go command passes on "-c 3" as the user typed it.
	for i, arg := range flags {
		if !strings.HasPrefix(arg, "-") && (i == 0 || !takesValue(flags[i-1])) {
			return false
		}
	}
	return true
}

// takesValue reports whether an argument is a flag of the tool, with no value attached.
func takesValue(arg string) bool {
	set := flag.NewFlagSet("", flag.ContinueOnError)
	set.String("c", "", "")
	set.String("tags", "", "")
	passes.AddFlags(set, analyzer.Analyzers())
	return strings.HasPrefix(arg, "-") && set.Lookup(strings.TrimLeft(arg, "-")) != nil
}

// Tool answers a call for which [IsToolCall] holds. The arguments must be those of
// the process. Except for -V=full, it ends the process as go vet expects.
func Tool(args []string, out io.Writer) error {
	driven := os.Getenv(drivenEnv) != ""
	if args[0] == "-V=full" {
		return printVersion(out)
	}
	roots := analyzer.Analyzers()
	if driven && slices.Contains(args, drivenFlag) {
		if err := wantFindings(args[len(args)-1]); err != nil {
			return err
		}
		roots = drivenPasses()
	}
	addFlags(flag.CommandLine, roots)
	unitchecker.Main(roots...)
	return nil
}

// addFlags defines the passes' flags that unitchecker does not: the short forms, and
// those of passes that are only required.
func addFlags(set *flag.FlagSet, roots []*analysis.Analyzer) {
	all := flag.NewFlagSet("", flag.ContinueOnError)
	passes.AddFlags(all, roots)
	taken := strings.Fields("V all c diff fix flags json source tags v")
	for _, a := range roots {
		taken = append(taken, a.Name)
	}
	all.VisitAll(func(f *flag.Flag) {
		if first, _, _ := strings.Cut(f.Name, "."); !slices.Contains(taken, first) {
			set.Var(f.Value, f.Name, f.Usage)
		}
	})
}

// printVersion prints the line under which the go command caches our results.
func printVersion(out io.Writer) error {
	id, err := executableID()
	if err != nil {
		return err
	}
	stamp := os.Getenv(drivenEnv) // Run adds the recorded races itself, so a test run spoils nothing
	if stamp == "" {
		stamp = analyzer.Stamp()
	}
	_, err = fmt.Fprintf(out, "racecheck version %s %s\n", id, stamp)
	return err
}

// executableID tells builds of this program apart.
func executableID() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	program, err := os.ReadFile(path)
	return fmt.Sprintf("%x", sha256.Sum256(program)), err
}

// wantFindings has a package checked in full, even if it is only a dependency this
// time. The go command caches both kinds of run under one key, so a package that was
// first seen as a dependency would look clean from then on.
func wantFindings(configFile string) error {
	data, err := os.ReadFile(configFile)
	if err != nil {
		return err
	}
	var config map[string]json.RawMessage
	if err := json.Unmarshal(data, &config); err != nil {
		return fmt.Errorf("%s: %w", configFile, err)
	}
	delete(config, "VetxOnly")
	if data, err = json.Marshal(config); err != nil {
		return err
	}
	return os.WriteFile(configFile, data, 0o600)
}
