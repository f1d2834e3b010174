package gotest

import (
	"iter"
	"slices"
	"strconv"
	"strings"
)

// Args are the arguments of a go command after its verb, or those of a test binary.
type Args []string

// An Arg is a flag with its value, or else one other word.
type Arg struct {
	Name, Value string // Name is empty if it is no flag
	Words       []string
}

// The flags of the go command that take a value, by whether they affect what is built.
const (
	buildValues = "asmflags buildmode compiler covermode coverpkg gccgoflags gcflags installsuffix ldflags " +
		"mod modfile overlay pgo pkgdir tags toolexec"
	otherValues = "C p o exec vet bench benchtime blockprofile blockprofilerate count coverprofile cpu cpuprofile " +
		"fuzz fuzzminimizetime fuzztime list memprofile memprofilerate mutexprofile mutexprofilefraction " +
		"outputdir parallel run shuffle skip timeout trace gocoverdir testlogfile fuzzcachedir " +
		"debug-actiongraph debug-runtime-trace debug-trace"
)

// The flags of the go command that take no value, by the same measure.
const (
	buildSwitches = "asan buildvcs cover linkshared msan race trimpath"
	otherSwitches = "a artifacts benchmem c failfast fullpath json modcacherw n short v work x"
)

func listed(list, name string) bool { return slices.Contains(strings.Fields(list), name) }

// All yields the arguments in order. Those after -args belong to the test, and
// come as one. The flags in more take a value too.
func (a Args) All(more ...string) iter.Seq[Arg] {
	return func(yield func(Arg) bool) {
		for len(a) > 0 {
			arg, n := Arg{}, 1
			if flag, ok := strings.CutPrefix(a[0], "-"); ok {
				var inline bool
				arg.Name, arg.Value, inline = strings.Cut(strings.TrimPrefix(flag, "-"), "=")
				bare := strings.TrimPrefix(arg.Name, "test.")
				switch {
				case arg.Name == "args" || arg.Name == "":
					arg.Name, n = "args", len(a)
				case inline:
				case len(a) > 1 && (listed(buildValues, bare) || listed(otherValues, bare) || slices.Contains(more, arg.Name)):
					arg.Value, n = a[1], 2
				default:
					arg.Value = "true"
				}
			}
			if arg.Words, a = a[:n], a[n:]; !yield(arg) {
				return
			}
		}
	}
}

// Take removes a flag, and returns its last value.
func (a *Args) Take(name string) (value string, ok bool) {
	var rest Args
	for arg := range a.All() {
		if arg.Name == name {
			value, ok = arg.Value, true
		} else {
			rest = append(rest, arg.Words...)
		}
	}
	*a = rest
	return value, ok
}

// Value returns the last value of a flag, here or else in defaults.
func (a Args) Value(name string, defaults Args) string {
	value, ok := a.Take(name)
	if !ok {
		value, _ = defaults.Take(name)
	}
	return value
}

// IsOn reports whether a flag is set, here or else in defaults.
func (a Args) IsOn(name string, defaults Args) bool {
	on, _ := strconv.ParseBool(a.Value(name, defaults)) // the go command reports a bad one
	return on
}

// Builds reports whether the flag affects what is built.
func (a Arg) Builds() bool { return listed(buildValues, a.Name) || listed(buildSwitches, a.Name) }

// ForTesting reports whether the flag is one that package testing gives a test binary.
func (a Arg) ForTesting() bool {
	name, ok := strings.CutPrefix(a.Name, "test.")
	return ok && listed(otherValues+" "+otherSwitches+" paniconexit0 fuzzworker", name)
}

// Packages returns the patterns or the files that go test would test. They
// stand together, and before any flag that only the tests know.
func (a Args) Packages() (patterns []string) {
	const known = buildValues + " " + otherValues + " " + buildSwitches + " " + otherSwitches
	for arg := range a.All() {
		if arg.Name == "" {
			patterns = append(patterns, arg.Words[0])
		} else if len(patterns) > 0 || !listed(known, strings.TrimPrefix(arg.Name, "test.")) {
			break
		}
	}
	return patterns
}

// Files returns the Go files that go test would test, if it was given files.
func (a Args) Files() []string {
	return slices.DeleteFunc(a.Packages(), func(word string) bool { return !strings.HasSuffix(word, ".go") })
}

// Quote joins words into a value for -exec or -toolexec, which know quotes but no escapes.
func Quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if strings.Contains(word, "'") {
			quoted[i] = `"` + word + `"`
		} else if word == "" || strings.ContainsAny(word, " \t\n\r\"") {
			quoted[i] = "'" + word + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// Split undoes Quote.
func Split(text string) (words Args) {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		var word string
		if quote := text[:1]; quote == `'` || quote == `"` {
			word, text, _ = strings.Cut(text[1:], quote)
		} else if end := strings.IndexAny(text, " \t\n\r"); end >= 0 {
			word, text = text[:end], text[end:]
		} else {
			word, text = text, ""
		}
		words = append(words, word)
	}
	return words
}
